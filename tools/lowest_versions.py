"""Print the lowest version that pyproject.toml allows of each library, as requirements for pip."""

import re
import sys
import tomllib
from pathlib import Path

_FOR_DEVELOPERS = ("dev", "bench")


def main() -> None:
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    optional = (each for name in extras if name not in _FOR_DEVELOPERS for each in extras[name])
    for requirement in (*project["dependencies"], *optional):
        if (found := re.match(r"([\w-]+(?:\[.*])?)>=([\d.]+)", requirement)) is None:
            sys.exit(f"pyproject.toml gives no lowest version in {requirement!r}")
        print(f"{found[1]}=={found[2]}")


if __name__ == "__main__":
    main()
