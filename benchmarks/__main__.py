"""Run every benchmark, each in a process of its own so that none inherits another's memory."""

import subprocess
import sys

failed = [
    name
    for name in ("engine", "startup", "service", "broker", "http", "store", "crowd", "publish")
    if subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=False).returncode
]
sys.exit(f"could not finish: {', '.join(failed)}" if failed else 0)
