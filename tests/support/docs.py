"""The examples in the manual, for tests to run."""

import os
import re
import subprocess
import sys
from pathlib import Path

from tests.support import ROOT


def blocks(page, language):
    """The fenced code blocks of one language in a Markdown page, in order."""
    text = (ROOT / page).read_text("utf-8")
    found = re.findall(rf"^```{language}\n(.*?)^```$", text, re.DOTALL | re.MULTILINE)
    assert found, f"{page} has no {language} block"
    return found


def shell(script, folder=ROOT, **variables):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    return subprocess.run(
        ["bash", "-ec", script],
        cwd=folder,
        env={**os.environ, "PATH": path, **variables},
        capture_output=True,
        encoding="utf-8",
        timeout=200,
    )
