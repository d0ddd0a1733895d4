"""A release that took a canonical column for preferred variants has left names in the store."""

import json
import subprocess
import sys
from contextlib import closing

from tests.support.releases import unpack_release
from tests.worker.registry.desk import ALICE, BOB, Desks, configure

TABLES = {
    "fr": "# The second column is the canonical form.\n"
    "0061;0061;\n0062;0062;\n0065;0065;00E8,00E9\n00E8;0065;00E9\n00E9;0065;00E8\n"
}
SERVE = """
import sys
from pathlib import Path
from worker.service import Service
from worker.settings import load_settings
service = Service.from_settings(load_settings(Path(sys.argv[1]), {}))
service.start(background=False)
sys.stdout.buffer.write(service.handle(sys.argv[2].encode()))
service.close()
"""


def test_old_names_keep_their_packages_and_new_ones_activate_nothing(open_desk, lgr, tmp_path):
    release = unpack_release("21bc4b9", tmp_path, "lgr_engine", "worker", "config")
    request = json.dumps({"op": "register", "zone": "example", "label": "bé", **ALICE})
    command = [sys.executable, "-c", SERVE, configure(tmp_path / "old", open_desk.url, TABLES)]
    done = subprocess.run([*command, request], cwd=release, capture_output=True, check=True)
    before = json.loads(done.stdout)["package"]
    assert before["active"] == ["bé", "be"]

    desk = open_desk(TABLES)
    kept = desk.do("info", "bé")
    assert (kept["active"], kept["tables"]) == (before["active"], before["tables"])
    assert desk.refusal("register", "bè", **BOB) == "not_same_entity"
    assert desk.do("register", "aé", **ALICE)["active"] == ["aé"]
    assert desk.refusal("register", "aè", **ALICE) == "blocked_variant"

    file, history = tmp_path / "saved.csv", tmp_path / "history"
    assert lgr(desk, "export", file, "--history", history).code == 0
    with closing(Desks(tmp_path / "elsewhere", f"sqlite:///{tmp_path}/other.db")) as desks:
        other = desks(TABLES)
        assert lgr(other, "import", file, "--history", history).code == 0
        for each in (desk, other):
            assert each.do("activate", "bè", **ALICE)["active"] == ["bé", "be", "bè"]
            assert each.refusal("activate", "aè", **ALICE) == "blocked_variant"
