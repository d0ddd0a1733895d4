"""Helpers that several test folders share."""

import shutil
import socket
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared"
EXAMPLE_TABLES = ROOT / "config" / "tables"
LGR = [sys.executable, "-m", "worker.cli"]


def run_lgr(*arguments, **options):
    """Run the command as a user would, and return the finished process."""
    command = [*LGR, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, **options)


def copy_example_config(folder):
    """A copy of config/, so that its store is not the checkout's. Returns its worker.toml."""
    shutil.copytree(ROOT / "config", folder / "config", ignore=shutil.ignore_patterns("*.db*"))
    return folder / "config" / "worker.toml"


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]
