"""Programs that a minimal system lacks."""

import shutil

import pytest


def require_program(name, package=None):
    """Its path. Without it, the test skips."""
    if (path := shutil.which(name)) is None:
        pytest.skip(f"{name} is not installed: sudo apt-get install {package or name}")
    return path
