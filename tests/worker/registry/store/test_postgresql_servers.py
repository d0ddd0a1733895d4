"""Standbys, failovers, and servers or roles whose settings would lose a write."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import psycopg
import pytest

from tests.support.postgres import PostgresServer
from tests.support.serving import eventually
from tests.worker.registry.desk import ALICE, BOB, Desks, query
from tests.worker.registry.store.test_format import load_dump

# The fixture skips them where PostgreSQL is missing.
pytestmark = pytest.mark.usefixtures("postgres")


@pytest.fixture
def primary():
    with PostgresServer() as server:
        yield server


@pytest.fixture
def standby(primary):
    with PostgresServer(primary=primary) as server:
        yield server


@pytest.fixture
def pair(tmp_path, primary, standby):
    """Workers that turn to the standby when the primary is down."""
    hosts = f"{primary.port},127.0.0.1:{standby.port}"
    with closing(
        Desks(tmp_path, primary.url().replace(f":{primary.port}/", f":{hosts}/"))
    ) as desks:
        yield desks


def catch_up(standby, primary):
    ((written,),) = primary.sql("SELECT pg_current_wal_lsn()::text")
    eventually(lambda: standby.sql(f"SELECT pg_last_wal_replay_lsn() >= '{written}'") == [(True,)])


def set_for_server(server, setting):
    server.sql(f"ALTER SYSTEM SET {setting}")
    server.sql("SELECT pg_reload_conf()")
    eventually(lambda: server.sql(f"SHOW {setting.split()[0]}") == [(setting.split("'")[1],)])


def test_a_standby_is_refused_until_it_is_promoted(pair, primary, standby, lgr):
    desk = pair()
    desk.do("register", "café", **ALICE)
    catch_up(standby, primary)
    primary.stop()
    fresh = pair(background=True)
    for each in (desk, fresh):
        assert "standby" in each.why_unavailable()
    eventually(lambda: fresh.metric("lgr_store_trusted", zone="example") == 0)
    assert "standby" in lgr(desk, "status").out
    assert lgr(desk, "vouch").code == 2
    standby.sql("SELECT pg_promote()")
    for each in (desk, fresh):
        assert (each.available("cafe", **BOB), each.available("other")) == (False, True)
    desk.do("register", "other")


def test_a_failover_that_loses_a_write(pair, primary, standby, lgr, write):
    writer, reader = pair(), pair()
    writer.do("register", "old", **ALICE)
    catch_up(standby, primary)
    standby.stop()
    writer.do("register", "café", **ALICE)
    assert reader.available("other")
    primary.stop()
    standby.start()
    standby.sql("SELECT pg_promote()")
    # Further writes by a worker that saw nothing must not hide the loss.
    newcomer = pair()
    for number in range(5):
        newcomer.do("register", f"name{number}")
    for each in (reader, newcomer, writer):
        assert "gone backwards" in each.why_unavailable("cafe")
    names = write("names.csv", "label,registrar,registrant\nold,one,alice\ncafé,one,alice\n")
    assert lgr(writer, "sync", names, "--as-of", "now").code == 0
    assert not any(each.available("cafe", **BOB) for each in (reader, newcomer, writer))


def test_a_crash_loses_no_write_though_the_server_would_not_wait(tmp_path, primary):
    set_for_server(primary, "synchronous_commit = 'off'")
    set_for_server(primary, "wal_writer_delay = '10s'")
    with closing(Desks(tmp_path, primary.url())) as desks:
        desk = desks()
        for number in range(20):
            desk.do("register", f"café{number}", **ALICE)
        primary.stop()
        primary.start()
        assert not any(desk.available(f"cafe{number}", **BOB) for number in range(20))


@pytest.mark.parametrize(
    ("given", "used"),
    [("off", "on"), ("local", "local"), ("remote_write",) * 2, ("remote_apply",) * 2],
)
def test_no_durable_setting_is_changed(desks, given, used):
    desk = desks(url=f"{desks.url}%20-csynchronous_commit%3D{given}")
    assert query(desk, "SHOW synchronous_commit") == [(used,)]


@pytest.mark.parametrize("durable", [False, True])
def test_fsync_off_is_warned_of(tmp_path, caplog, durable):
    with PostgresServer(durable=durable) as server, closing(Desks(tmp_path, server.url())) as desks:
        assert desks().available("cafe")
    assert caplog.text.count("fsync = off") == (not durable)


def test_writes_that_wait_for_a_standby_keep_to_the_limit(tmp_path, primary):
    connections = "SELECT count(*) FROM pg_stat_activity WHERE application_name = 'lgr-worker'"
    with closing(Desks(tmp_path, primary.url())) as desks:
        desks().do("register", "café", **ALICE)
        desks.close()
        desk = desks(store={"timeout_seconds": 0.3, "max_connections": 2})
        set_for_server(primary, "synchronous_standby_names = 'absent'")
        for number in range(5):
            assert desk.refusal("register", f"name{number}", id="1") == "unavailable"
        eventually(lambda: primary.sql(connections)[0][0] <= 2)
        assert desk.refusal("register", "name0", id="1") == "unavailable"
        eventually(lambda: desk.check("cafe")["ok"])
        set_for_server(primary, "synchronous_standby_names = ''")
        eventually(lambda: desk.refusal("register", "name0", id="1") is None)


@pytest.mark.parametrize("limit", ["statement_timeout", "lock_timeout"])
def test_a_limit_of_the_role_does_not_end_a_migration(desks, postgres, lgr, limit):
    url = postgres.new_database()
    load_dump(url)
    postgres.sql(f"ALTER ROLE lgr IN DATABASE {url.rpartition('/')[2]} SET {limit} = 300")
    desk = desks(url=url, store={"timeout_seconds": 0.3})
    waited = "SELECT 1 FROM pg_locks WHERE NOT granted AND waitstart < now() - interval '1 s'"
    ended = threading.Event()

    def let_go(reader):
        eventually(lambda: ended.is_set() or postgres.sql(waited))
        reader.commit()

    with psycopg.connect(url) as reader, ThreadPoolExecutor() as pool:
        reader.execute("LOCK lgr_zones IN ACCESS SHARE MODE")
        pool.submit(let_go, reader)
        done = lgr(desk, "migrate")
        ended.set()
    assert (done.code, "had format 0001" in done.out) == (0, True), done
