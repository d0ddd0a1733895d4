"""Programs from the PATH, or else from where tools/install-deploy-tools.sh puts them."""

import shutil
import subprocess
from functools import cache

import pytest

from tests.support import ROOT


def _found(name):
    installed = sorted((ROOT / ".venv" / "conda").glob(f"*/bin/{name}"), reverse=True)
    return [str(path) for path in (shutil.which(name), *installed) if path]


@cache
def _version(*command):
    return subprocess.run([*command, "version"], capture_output=True, text=True).stdout


def _first(candidates, name):
    for candidate in candidates:
        return candidate
    pytest.skip(f"{name} is not on the PATH: install it, or micromamba for make to fetch it with")


def program(name):
    return _first(_found(name), name)


def helm_of(major):
    paths = (path for path in _found("helm") if f'{{Version:"v{major}.' in _version(path))
    return _first(paths, f"Helm {major}")


def compose():
    """The command. A docker client may lack the plugin, and Compose 1 cannot read the file."""
    commands = [(path, "compose") for path in _found("docker")]
    commands += [(path,) for path in _found("docker-compose")]
    usable = (each for each in commands if _version(*each).startswith("Docker Compose"))
    return _first(usable, "Compose 2 or later")
