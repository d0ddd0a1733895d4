"""A store that is restored under running workers, by the guide's own commands and by others."""

import gc
import os
import re
import shlex
import subprocess
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

import pytest

from tests.support.docs import blocks
from tests.support.serving import eventually
from tests.worker.registry.desk import ALICE, BOB, Desks, fill, query, registry_of
from tests.worker.registry.store.test_format import load_dump
from worker.registry.store import trust

GUIDE = "docs/guides/restore-the-store.md"
PG_DUMP, PG_RESTORE = blocks(GUIDE, "sh")
BACKUP, MOVE, SYNC, VOUCH = (
    "\n".join(re.findall(rf"(?m)^\$ ((?:{start}) .*)", "".join(blocks(GUIDE, "console"))))
    for start in ("sqlite3", "mv|cp", "lgr registry sync", "lgr registry vouch")
)
RESTORES = {
    "pg_restore": (PG_DUMP, PG_RESTORE),
    "psql": (
        'pg_dump --clean -f lgr.sql "$STORE"',
        'psql -q -v ON_ERROR_STOP=1 -f lgr.sql "$STORE"',
    ),
    "mv": (BACKUP, MOVE),
    "mv beside the log": (BACKUP, "mv backup.db registry.db"),
    "cp": (BACKUP, "cp backup.db registry.db"),
    "rm and cp": (BACKUP, "rm registry.db*; cp backup.db registry.db"),
    "rm of the log, and cp": (BACKUP, "rm registry.db-*; cp backup.db registry.db"),
    ".restore": (BACKUP, 'sqlite3 registry.db ".restore backup.db"'),
}
BY_THE_GUIDE = pytest.mark.parametrize("site", ["pg_restore", "mv"], indirect=True)
IN_ANY_WAY = pytest.mark.parametrize("site", RESTORES, indirect=True)
LIST = "label,registrar,registrant\nold,one,alice\ncafé,one,alice\n"


class Site(Desks):
    def __init__(self, folder, url, commands, programs):
        super().__init__(folder, url)
        self.folder, self._commands = folder, commands
        self._environment = {"STORE": url, "PATH": os.pathsep.join([*programs, os.environ["PATH"]])}

    def shell(self, command):
        subprocess.run(command, shell=True, check=True, cwd=self.folder, env=self._environment)

    def back_up(self):
        self.shell(self._commands[0])

    def restore(self):
        self.shell(self._commands[1])

    def lose_a_name(self, writer):
        writer.do("register", "old", **ALICE)
        self.back_up()
        writer.do("register", "café", **ALICE)
        self.restore()


@pytest.fixture
def site(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    url, programs = f"sqlite:///{tmp_path}/registry.db", []
    if request.param.startswith("p"):
        server = request.getfixturevalue("postgres")
        url, programs = server.new_database(), [str(server.programs)]
    with closing(Site(tmp_path, url, RESTORES[request.param], programs)) as opened:
        yield opened


def arguments(command):
    return shlex.split(command)[2:-2]


@IN_ANY_WAY
def test_the_next_request_is_refused_until_a_sync(site, lgr, write):
    desk = site()
    site.lose_a_name(desk)
    assert "lgr registry sync" in desk.why_unavailable("cafe")
    assert desk.refusal("register", "cafe", **BOB) == "unavailable"
    assert desk.metric("lgr_store_trusted", zone="example") == 0
    later = site(background=True)
    assert "may lack writes" in later.why_unavailable("cafe")
    assert "unavailable: the store" in lgr(desk, "status").out
    assert "may lack names" in lgr(desk, "export").err

    write("fresh.csv", LIST)
    done = lgr(desk, *arguments(SYNC))
    assert (done.code, "trusted again" in done.err) == (0, True)
    for each in (desk, later):
        assert (each.available("cafe", **BOB), each.available("other")) == (False, True)
    eventually(lambda: later.metric("lgr_store_trusted", zone="example") == 1)
    desk.do("register", "thé", **ALICE)
    site.close()
    assert not site().available("the", **BOB)


@pytest.mark.parametrize("site", ["mv", "cp"], indirect=True)
def test_a_copy_is_noticed_by_a_worker_that_has_missed_the_lost_write(site):
    desk = site()
    desk.do("register", "old", **ALICE)
    site.back_up()
    assert desk.available("cafe")
    assert desk.available("cafe")
    site().do("register", "café", **ALICE)
    site.restore()
    desk.why_unavailable("cafe")


@IN_ANY_WAY
def test_the_next_write_is_refused(site):
    desk = site()
    site.lose_a_name(desk)
    assert desk.refusal("register", "cafe", **BOB) == "unavailable"
    assert query(desk, "SELECT 1 FROM lgr_names WHERE label = 'cafe'") == []


@IN_ANY_WAY
def test_a_large_store(site, lgr):
    desk = site()
    fill(desk, [f"early{number}" for number in range(3000)])
    site.back_up()
    fill(desk, [f"late{number}" for number in range(3000)])
    assert not desk.available("late7")
    site.restore()
    desk.why_unavailable("late7")
    assert lgr(desk, "vouch").out == "example: vouched for, with 3,000 names\n"
    assert (desk.available("early7"), desk.available("late7")) == (False, True)


@BY_THE_GUIDE
def test_vouching_ends_one_doubt_and_no_later_one(site, lgr):
    desk = site()
    site.lose_a_name(desk)
    desk.why_unavailable()
    assert lgr(desk, *arguments(VOUCH)).code == 0
    assert desk.available("cafe")
    site.back_up()
    desk.do("register", "thé", **ALICE)
    site.restore()
    desk.why_unavailable("the")


@BY_THE_GUIDE
def test_an_idle_worker_notices_and_its_doubt_outlasts_it(site):
    desk = site(background=True)
    site.lose_a_name(desk)
    eventually(lambda: desk.metric("lgr_store_trusted", zone="example") == 0)
    site.close()
    assert "was replaced" in site().why_unavailable()


@BY_THE_GUIDE
def test_a_sync_counts_for_a_worker_that_notices_later(site, lgr, write):
    desk = site()
    site.lose_a_name(desk)
    write("fresh.csv", LIST)
    assert lgr(desk, *arguments(SYNC)).code == 0
    assert not desk.available("cafe", **BOB)


@BY_THE_GUIDE
def test_a_sync_that_proves_nothing_leaves_the_doubt(site, lgr, write):
    desk, before = site(), datetime.now(UTC).isoformat()
    site.lose_a_name(desk)
    desk.why_unavailable()
    complete, moved = write("names.csv", LIST), write("moved.csv", LIST.replace("alice", "bob"))
    for words, code, message in [
        ([complete, "--dry-run"], 0, "nothing changed"),
        ([write("old.csv", LIST.rpartition("café")[0]), "--as-of", before], 1, "a later list"),
        ([write("bare.txt", "old\n")], 1, "holders"),
        ([moved], 1, "--grace 0"),
    ]:
        done = lgr(desk, "sync", *words)
        assert (done.code, message in done.err) == (code, True), done
        desk.why_unavailable()


@BY_THE_GUIDE
def test_a_backup_of_the_first_format(site, lgr):
    load_dump(site.url)
    site.back_up()
    desk = site()
    desk.do("register", "newé", **ALICE)
    site.restore()
    for _ in range(3):
        desk.why_unavailable("newe")
    assert lgr(desk, "vouch").code == 0
    assert (desk.available("cafe"), desk.available("newe")) == (False, True)


@BY_THE_GUIDE
def test_care_of_the_database_raises_no_doubt(site, monkeypatch):
    monkeypatch.setattr(trust, "KEPT", trust.KEPT // 10_000)
    desk, idle = site(), site()
    idle.do("register", "café", **ALICE)
    for number in range(30):
        desk.do("register", f"name{number}")
    with registry_of(desk) as (registry, _), registry.store.transaction("write") as txn:
        assert trust.forget_old_commits(txn.sql, 100) > 15
    site.back_up()
    if site.url.startswith("sqlite"):
        steps = ("ANALYZE", "PRAGMA wal_checkpoint(TRUNCATE)", "VACUUM", "PRAGMA wal_checkpoint")
        commands = [f'sqlite3 registry.db "{step}"' for step in steps] + ["touch registry.db"]
    else:
        steps = ("VACUUM FULL", "VACUUM FREEZE ANALYZE", "REINDEX SCHEMA public")
        commands = [f'psql "$STORE" -c "{step}"' for step in steps]
    for number, command in enumerate(commands):
        site.shell(command)
        desk.do("register", f"after{number}")
    assert (idle.available("cafe"), idle.available("after0")) == (False, False)


@pytest.mark.parametrize("site", ["mv"], indirect=True)
def test_a_file_that_is_deleted_is_not_made_afresh(site):
    desk = site()
    desk.do("register", "café", **ALICE)
    site.shell("mkdir away && mv registry.db* away")
    assert "registry.db" in desk.why_unavailable()
    assert desk.refusal("register", "other") == "unavailable"
    assert not list(site.folder.glob("registry.db*"))
    site.shell("mv away/* .")
    assert not desk.available("cafe")


def test_a_zone_that_is_deleted_is_not_made_afresh(desk):
    desk.do("register", "café", **ALICE)
    query(desk, "UPDATE lgr_zones SET name = 'renamed', stamp = 1")
    assert "vanished" in desk.why_unavailable("cafe")
    assert query(desk, "SELECT name FROM lgr_zones") == [("renamed",)]


@pytest.mark.parametrize("site", ["cp"], indirect=True)
def test_a_copy_that_the_old_log_has_damaged_cannot_be_vouched_for(site, lgr):
    desk = site()
    fill(desk, ["first"])
    site.back_up()
    fill(desk, [f"name{number}" for number in range(3000)])
    site.shell('sqlite3 registry.db "PRAGMA wal_checkpoint(TRUNCATE)"')
    desk.do("register", "café", **ALICE)
    site.restore()
    desk.why_unavailable("name7")
    assert lgr(desk, "vouch").code == 2
    desk.why_unavailable("name7")
    site.shell(MOVE)
    desk.why_unavailable("name7")
    assert lgr(desk, "vouch").code == 0
    assert not desk.available("first")


@pytest.mark.parametrize("site", ["mv", "rm and cp", "rm of the log, and cp"], indirect=True)
def test_nothing_keeps_a_replaced_file_open(site):
    """A cursor could, after a batch of inserts or after a statement that failed."""
    desk = site()
    gc.disable()
    try:
        desk.do("register", "first", id="1")
        query(desk, "CREATE UNIQUE INDEX one_reply ON lgr_replies ((made_at > 0))")
        assert desk.refusal("register", "second", id="2") == "unavailable"
        site.lose_a_name(desk)
        assert "was replaced" in desk.why_unavailable()
        opened = [str(each.resolve()) for each in Path("/proc/self/fd").iterdir()]
    finally:
        gc.enable()
    ours = [name for name in opened if name.startswith(str(site.folder))]
    assert ours
    assert not [name for name in ours if name.endswith("(deleted)")]
