"""A store that is down, frozen or locked gives `unavailable`, and serves again afterwards."""

import sqlite3
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from tests.support import free_port
from tests.support.serving import ask, eventually
from tests.worker.registry.desk import ALICE, Desks, configure, locked, query, registry_of
from worker.settings import SettingsError, load_settings

IMPATIENT = {"timeout_seconds": 1}


def answers(desk):
    return desk.check("cafe")["ok"]


def assert_unavailable(desk):
    began = time.monotonic()
    assert desk.check("cafe")["error"]["code"] == "unavailable"
    assert desk.refusal("register", "other", id="x") == "unavailable"
    assert time.monotonic() - began < 30
    assert ask(desk.service, "check", table="latin", labels=["cafe"])["ok"]


def test_a_server_that_stops_and_returns(desks, postgres, caplog):
    running, idle = desks(), desks()
    running.do("register", "café", **ALICE)
    assert answers(idle)
    postgres.stop()
    try:
        assert_unavailable(running)
        late = desks(background=True)
        assert_unavailable(late)
        eventually(lambda: "the store is unavailable" in caplog.text)
        assert late.metric("lgr_store_up") == 0
        assert late.metric("lgr_store_failures_total") == 2
    finally:
        postgres.start()
    for desk in (idle, running, late):
        assert not desk.available("cafe")
    running.do("register", "other", id="x")
    eventually(lambda: late.metric("lgr_store_up") == 1)
    assert postgres.password not in caplog.text


def test_a_frozen_server(desks, postgres):
    desks().do("register", "café", **ALICE)
    desk = desks(store=IMPATIENT)
    eventually(lambda: answers(desk))
    with postgres.frozen():
        assert_unavailable(desk)
    eventually(lambda: answers(desk))
    assert not desk.available("cafe")


def test_a_writer_holds_up_only_its_own_key(desks):
    desk, impatient = desks(), desks(store=IMPATIENT)
    with locked(desk, "café"), ThreadPoolExecutor() as pool:
        rival = pool.submit(impatient.refusal, "register", "cafe")
        assert (desk.refusal("register", "other"), desk.available("cafe")) == (None, True)
        assert rival.result() == "unavailable"


def test_a_locked_sqlite_file_still_answers_checks(tmp_path):
    with closing(Desks(tmp_path, f"sqlite:///{tmp_path}/store.db")) as desks:
        desk = desks(store={"timeout_seconds": 0.2})
        desk.do("register", "café", **ALICE)
        with closing(sqlite3.connect(tmp_path / "store.db")) as intruder:
            intruder.execute("BEGIN IMMEDIATE")
            assert desk.refusal("register", "other") == "unavailable"
            assert not desk.available("cafe")
        desk.do("register", "other")


@pytest.mark.parametrize("name", ["missing/store.db", "text.db"])
def test_a_sqlite_file_that_cannot_be_used_is_named(tmp_path, name):
    (tmp_path / "text.db").write_text("not a database\n" * 100)
    with closing(Desks(tmp_path, f"sqlite:///{tmp_path}/{name}")) as desks:
        error = desks().check("cafe")["error"]
    assert error["code"] == "unavailable"
    assert name in error["message"]


def test_a_store_that_has_vanished_is_not_made_afresh(open_desk):
    desk = open_desk()
    desk.do("register", "café", **ALICE)
    with registry_of(desk) as (registry, _):
        registry.store.check_format()
        query(desk, "DROP TABLE lgr_format")
        with pytest.raises(Exception, match="vanished"):
            registry.store.check_format()


def test_a_database_in_a_legacy_encoding_is_refused(desks, postgres):
    desk = desks(url=postgres.new_database("ENCODING LATIN1 TEMPLATE template0"))
    assert "must be UTF8" in desk.check("cafe")["error"]["message"]


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://lgr:hunter2@127.0.0.1:{port}/lgr",
        "postgresql://lgr:x@hunter2@127.0.0.1:{port}/lgr",
        "postgresql://lgr:hunter2/x@127.0.0.1:{port}/lgr",
        "postgresql://lgr:hunter2%zz@127.0.0.1:{port}/lgr",
        "postgresql://127.0.0.1:{port}/lgr?password=hunter2&nonsense=1",
        "mysql://lgr:hunter2@127.0.0.1:{port}/lgr",
    ],
)
def test_no_error_shows_the_password(tmp_path, lgr, url):
    class Configured:
        config = configure(tmp_path, url.format(port=free_port()))

    done = lgr(Configured, "migrate")
    assert done.code == 2
    assert "store" in done.err
    assert "hunter2" not in done.err + done.out


def test_a_store_in_memory_is_refused(tmp_path):
    with pytest.raises(SettingsError, match="forget"):
        load_settings(configure(tmp_path, "sqlite:///:memory:"), {})
