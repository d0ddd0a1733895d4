"""A worker starts while a table's file is broken, or cut short."""

from contextlib import ExitStack, closing

import pytest

from lgr_engine import content_version
from tests.support.serving import eventually, write_config, write_tables
from tests.worker.registry.desk import ALICE, BOB, Desk, change_table, query
from tests.worker.registry.tables import CYRILLIC_TABLE, LATIN_TABLE, both_ways, latin
from worker.catalog import reloader

WIDER = latin(both_ways("ü", "u", "allocatable"))
BROKEN = LATIN_TABLE[:-20]
HALF = "U+0061\nU+0062\nU+0063\n"
TEXT = HALF + "U+0064|U+0061\n"
ROLLOUTS = "SELECT stamp, digest, rank FROM lgr_zones, lgr_table_sets ORDER BY rank"


@pytest.fixture
def start(tmp_path):
    """Starts a worker with these files, on the one store of the test."""
    with ExitStack() as stack:

        def start(files, *, background=False, zones=None):
            folder = tmp_path / f"worker{len(list(tmp_path.iterdir()))}"
            folder.mkdir()
            write_tables(folder, files)
            zones = zones or {"example": [name.partition(".")[0] for name in files]}
            text = "".join(f"[zones.{name}]\ntables = {ids}\n" for name, ids in zones.items())
            store = f'[store]\nurl = "sqlite:///{tmp_path}/store/registry.db"\n'
            config = write_config(folder, f"reload_seconds = 0\n{text}{store}")
            desk = Desk(config, background=background)
            stack.enter_context(closing(desk.service))
            return desk

        (tmp_path / "store").mkdir()
        yield start


@pytest.fixture
def outage(tmp_path, monkeypatch):
    """Call it to take the store from workers that start, and what it returns to give it back."""

    def begin():
        (tmp_path / "store").rename(tmp_path / "away")
        (tmp_path / "store").write_text("")

        def end():
            (tmp_path / "store").unlink()
            (tmp_path / "away").rename(tmp_path / "store")

        return end

    monkeypatch.setattr(reloader, "_STORE_RETRY_SECONDS", 0.01)
    return begin


def has_run(desk, zone="example"):
    assert desk.check("a", zone=zone)["ok"]
    return desk


def serves(desk, text, table="t"):
    return desk.service.catalog.snapshot.table(table).version == content_version(text.encode())


def test_the_stored_version_serves_until_the_file_is_mended(open_desk, caplog):
    running = open_desk()
    running.do("register", "café", **ALICE)
    before = query(running, ROLLOUTS)
    desk = open_desk({"latin": BROKEN}, background=True)
    assert desk.service.ready
    assert not desk.available("cafe", **BOB)
    assert desk.metric("lgr_table_broken", table="latin") == 1
    assert "latin.xml:1" in caplog.text
    eventually(lambda: desk.metric("lgr_store_trusted", zone="example") == 1)
    assert query(running, ROLLOUTS) == before
    change_table(desk, WIDER)
    assert serves(desk, WIDER, "latin")
    assert desk.metric("lgr_table_broken", table="latin") == 0


def test_with_no_stored_version_it_waits_for_one(start):
    desk = start({"t.xml": BROKEN})
    assert not desk.service.ready
    assert "does not load" in desk.why_unavailable()
    has_run(start({"t.xml": LATIN_TABLE}))
    desk.service.catalog.ask_store_again()
    assert desk.service.ready


def test_a_broken_file_of_any_name_is_stood_in_for_but_a_missing_one_is_not(start):
    has_run(start({"t.xml": LATIN_TABLE}))
    assert start({"t.dat": BROKEN}).metric("lgr_table_broken", table="t") == 1
    assert not start({}, zones={"example": ["t"]}).service.ready


def test_during_a_rollout_it_joins_the_workers_that_have_its_other_tables(start):
    old = has_run(start({"t.xml": LATIN_TABLE, "u.xml": CYRILLIC_TABLE}))
    has_run(start({"t.xml": WIDER, "u.xml": CYRILLIC_TABLE + "\n"}))
    before = query(old, ROLLOUTS)
    assert serves(has_run(start({"t.xml": BROKEN, "u.xml": CYRILLIC_TABLE})), LATIN_TABLE)
    assert serves(has_run(start({"t.xml": BROKEN, "u.xml": BROKEN})), WIDER)
    assert query(old, ROLLOUTS) == before


@pytest.mark.parametrize(
    ("old_idle", "new_idle", "expected"),
    [(0, 0, WIDER), (0, 900, LATIN_TABLE), (900, 910, WIDER), (900, 9000, LATIN_TABLE)],
    ids=["both run", "a draft was tried", "both have stopped", "stopped long after a draft"],
)
def test_the_version_in_force(start, old_idle, new_idle, expected):
    has_run(start({"t.xml": LATIN_TABLE}))
    desk = has_run(start({"t.xml": WIDER}))
    idle = f"CASE rank WHEN 1 THEN {old_idle} ELSE {new_idle} END"
    query(desk, f"UPDATE lgr_table_sets SET seen_at = seen_at - {idle}")
    assert serves(start({"t.xml": BROKEN}), expected)


def test_one_zones_version_is_not_rolled_out_in_another(start):
    has_run(start({"t.xml": LATIN_TABLE}))
    has_run(start({"t.xml": WIDER}, zones={"other": ["t"]}), "other")
    assert not start({"t.xml": BROKEN}, zones={"example": ["t"], "other": ["t"]}).service.ready


@pytest.mark.parametrize(("text", "is_ready"), [("U+00", False), (HALF, True)])
def test_a_store_that_is_down_at_the_start_is_asked_again(start, outage, text, is_ready):
    first = start({"t.txt": TEXT})
    first.do("register", "d", **ALICE)
    first.service.close()
    end = outage()
    desk = start({"t.txt": text}, background=True)
    assert desk.service.ready == is_ready
    assert "its table 't'" in desk.why_unavailable("a")
    end()
    eventually(lambda: desk.check("a")["ok"])
    assert serves(desk, TEXT)
    assert not desk.available("a", **BOB)


def test_half_a_text_table_is_told_at_the_start(start):
    has_run(start({"t.txt": TEXT}))
    desk = start({"t.txt": "# A new version\n" + HALF})
    assert serves(desk, TEXT)
    assert "# EOF" in desk.service.catalog.snapshot.problems["t"]
    assert serves(start({"t.txt": HALF + "# EOF\n"}), HALF + "# EOF\n")


def test_half_a_text_table_is_told_after_its_file_was_removed(start):
    desk = has_run(start({"t.txt": TEXT}))
    (desk.config.parent / "tables" / "t.txt").unlink()
    desk.service.catalog.poll()
    write_tables(desk.config.parent, {"t.txt": HALF})
    desk.service.catalog.poll()
    assert serves(desk, TEXT)


def test_a_version_that_the_zone_has_had_is_whole(start):
    has_run(start({"t.txt": HALF}))
    desk = has_run(start({"t.txt": TEXT}))
    assert serves(start({"t.txt": HALF}), HALF)
    write_tables(desk.config.parent, {"t.txt": HALF})
    desk.service.catalog.poll()
    assert serves(desk, HALF)


@pytest.mark.parametrize("text", ["U+00", HALF])
def test_a_command_that_writes_stops(start, lgr, text):
    before = query(has_run(start({"t.txt": TEXT})), ROLLOUTS)
    desk = start({"t.txt": text})
    done = lgr(desk, "rekey")
    assert (done.code, query(desk, ROLLOUTS)) == (2, before)
    assert "table 't' does not load" in done.err
