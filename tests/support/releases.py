"""Earlier releases, from the checkout's history."""

import subprocess

import pytest

from tests.support import ROOT
from tests.support.installed import require_program


def unpack_release(commit, folder, *paths):
    require_program("git")
    archive = subprocess.run(["git", "archive", commit, *paths], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip(f"the checkout lacks the commit {commit}")
    subprocess.run(["tar", "-x"], cwd=folder, input=archive.stdout, check=True)
    return folder
