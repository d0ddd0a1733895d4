"""Every store that a release has made must open, and mean what it meant."""

import sqlite3
from contextlib import closing
from pathlib import Path

import psycopg
import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory

from tests.support.serving import eventually
from tests.worker.registry.desk import ALICE, BOB, LINKED, Desks, fill, query, registry_of
from tests.worker.registry.tables import latin
from worker.registry.store import migrations, schema

DUMPS = Path(__file__).parent / "first_format"


def run_script(store_url, script):
    if store_url.startswith("sqlite"):
        with closing(sqlite3.connect(store_url.removeprefix("sqlite:///"))) as connection:
            connection.executescript(script)
    else:
        with psycopg.connect(store_url) as connection:
            connection.execute(script.encode())


def load_dump(store_url):
    name = "sqlite.sql" if store_url.startswith("sqlite") else "postgresql.sql"
    run_script(store_url, (DUMPS / name).read_text("utf-8"))


def differences(desk):
    with registry_of(desk) as (registry, _), registry.store.transaction() as txn:
        options = {"version_table": migrations.VERSION_TABLE}
        context = MigrationContext.configure(txn.sql.connection, opts=options)
        return compare_metadata(context, schema.metadata)


def test_a_store_of_the_first_format(open_desk, lgr):
    load_dump(open_desk.url)
    # Today's table has no variants, so all that follows comes from the store.
    desk = open_desk({"latin": latin(base=())})
    for _ in ("during the rebuild", "after it"):
        results = desk.check("öéi", "öeï", "thé", "cafe", "asleep", "free", **ALICE)["results"]
        assert [result["input"] for result in results if result["available"]] == ["öeï", "free"]
        assert desk.refusal("register", "zügig", **BOB) == "exists"
        assert lgr(desk, "rekey").code == 0
    assert desk.do("register", "öéï", id="first", **ALICE)["active"] == ["öéï", "oéï"]
    assert desk.do("confirm", "moving", hold="move")["registrar"] == "two"
    assert desk.do("release", "café", hold="create")["deleted"]
    assert desk.do("register", "thé", **BOB)["active"] == ["thé", "the"]
    assert desk.do("register", "new", **BOB)["active"] == ["new"]
    assert differences(desk) == []


def test_a_store_of_the_first_format_joins_a_set(open_desk):
    load_dump(open_desk.url)
    desk = open_desk({"latin": latin(base=())}, others=LINKED)
    results = desk.check("öéï", "öeï", "cafe", "free", zone="other", **BOB)["results"]
    assert [result["input"] for result in results if result["available"]] == ["free"]
    replayed = desk.do("register", "öéï", id="first", **ALICE)
    assert [name["zone"] for name in replayed["names"]] == ["example"] * 2
    assert len(desk.do("register", "öeï", zone="other", **ALICE)["names"]) > 2


def test_the_next_query_of_an_earlier_release_fails_once_the_store_knows_sets(open_desk):
    load_dump(open_desk.url)
    lookup = "SELECT name FROM lgr_keys WHERE digest = 1"
    run_script(open_desk.url, lookup)
    open_desk().check("any")
    with pytest.raises((sqlite3.Error, psycopg.Error), match="digest"):
        run_script(open_desk.url, lookup)


def test_a_migration_under_a_running_worker_is_not_taken_for_a_restore(open_desk):
    desk = open_desk()
    desk.do("register", "café")
    run_script(open_desk.url, "UPDATE lgr_format SET version_num = '9999'")
    desk.check("cafe")
    run_script(open_desk.url, f"UPDATE lgr_format SET version_num = '{migrations.FORMAT}'")
    assert query(desk, "SELECT doubt FROM lgr_zones") == [(None,)]


def test_the_migrations_make_the_schema(desk, lgr):
    assert "was empty" in lgr(desk, "migrate").out
    assert f"had format {migrations.FORMAT}" in lgr(desk, "migrate").out
    assert differences(desk) == []
    assert ScriptDirectory(Path(migrations.__file__).parent).get_heads() == [migrations.FORMAT]


def test_a_store_from_a_newer_release_is_refused(open_desk, lgr):
    query(open_desk(), "UPDATE lgr_format SET version_num = '9999'")
    desk = open_desk()
    error = desk.check("cafe")["error"]
    assert (error["code"], "newer release" in error["message"]) == ("unavailable", True)
    done = lgr(desk, "migrate")
    assert (done.code, "format 9999" in done.err) == (2, True)


def test_old_replies_are_forgotten(open_desk):
    desk = open_desk()
    desk.do("register", "old", id="1")
    query(desk, "UPDATE lgr_replies SET made_at = made_at - 90000")
    desk.do("register", "recent", id="2")
    open_desk(background=True)
    eventually(lambda: query(desk, "SELECT count(*) FROM lgr_replies") == [(1,)])
    assert desk.refusal("register", "old", id="1") == "exists"
    assert desk.refusal("register", "recent", id="2") is None


def test_postgresql_reads_only_the_keys_asked_for_whatever_its_statistics(tmp_path, postgres):
    indexes = "'lgr_keys_pkey'::regclass, 'lgr_names_pkey'::regclass"
    rows_read = f"SELECT sum(pg_stat_get_xact_tuples_returned(i)) FROM unnest(ARRAY[{indexes}]) i"
    with closing(Desks(tmp_path, postgres.new_schema())) as desks:
        desk = desks()
        desk.do("register", "first")
        query(desk, "ANALYZE lgr_keys, lgr_names")
        with registry_of(desk) as (registry, zone):
            state = registry.views.get(zone).state
            digests = [state.live.keys.digest(f"name{number}") for number in range(100)]

            def cost():
                with registry.store.transaction("write") as txn:
                    before = txn.sql.connection.exec_driver_sql(rows_read).scalar()
                    txn.find({"example": state}, digests, None)
                    return txn.sql.connection.exec_driver_sql(rows_read).scalar() - before

            for _ in range(15):
                cost()
            fill(desk, [f"name{number}" for number in range(2000)])
            assert cost() == 2 * len(digests)
