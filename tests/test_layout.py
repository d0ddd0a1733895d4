"""What keeps the source easy to find one's way in, besides the linters."""

import re
from collections import Counter

from tests.support import ROOT

SOURCE = {
    path: path.read_text("utf-8")
    for package in ("lgr_client", "lgr_engine", "worker")
    for path in (ROOT / package).rglob("*.py")
}


def test_no_folder_has_more_than_sixteen_modules():
    sizes = Counter(path.parent for path in SOURCE if path.name != "__init__.py")
    assert {folder: size for folder, size in sizes.items() if size > 16} == {}


def test_no_class_of_the_worker_shares_its_name():
    classes = {path: re.findall(r"(?m)^class (\w+)", text) for path, text in SOURCE.items()}
    uses = Counter(name for names in classes.values() for name in names)
    own = [name for path in classes if ROOT / "worker" in path.parents for name in classes[path]]
    assert own
    assert [name for name in own if uses[name] > 1] == []


def test_no_command_reaches_into_the_registry():
    commands = [text for path, text in SOURCE.items() if ROOT / "worker/cli" in path.parents]
    assert commands
    assert re.findall(r"registry\.(?:store|rollout|views)\.\w+\(", "".join(commands)) == []
