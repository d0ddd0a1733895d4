"""Every change of a name passes one place, and is stored whole or not at all."""

import logging

import pytest

from tests.support.serving import eventually
from tests.worker.registry.desk import ALICE, BOB, query, registry_of
from tests.worker.registry.policy.memory import request
from tests.worker.registry.tables import both_ways, latin
from worker.registry.policy import ops
from worker.registry.store.transaction import Transaction


def test_each_route_tells_who_asked_and_what_the_name_was(lone_desk, lgr, write, monkeypatch):
    desk, seen, save = lone_desk, [], Transaction.save

    def noting(txn, states, changes, by):
        for each in changes:
            before = each.before and each.before.registrant
            seen.append((getattr(by, "id", by), each.kind, each.name.label, before))
        save(txn, states, changes, by)

    monkeypatch.setattr(Transaction, "save", noting)
    desk.do("register", "café", id=1, **ALICE)
    desk.do("transfer", "café", id=2, **BOB)
    revision = desk.do("info", "café", with_revision=True)["revision"]
    deleted = {"pending": ["delete"], "redemption_seconds": 0.01}
    desk.do("observe", "café", id=3, basis="response", revision=revision, **deleted)
    eventually(lambda: desk.available("cafe"))
    desk.do("register", "cafe", id=4, **ALICE)
    lgr(desk, "import", write("more.txt", "thé\n"))
    listing = write("all.csv", "name,registrar,registrant\nthé,one,bob\n")
    lgr(desk, "sync", listing, "--grace", "0", "--as-of", "now")
    assert seen == [
        (1, "add", "café", None),
        (2, "update", "café", "alice"),
        (3, "update", "café", "bob"),
        ("expiry", "remove", "café", "bob"),
        (4, "add", "cafe", None),
        ("import", "add", "thé", None),
        ("sync", "remove", "cafe", "alice"),
        ("sync", "update", "thé", None),
    ]


def test_the_debug_log_tells_a_change_and_no_holder(lone_desk, caplog):
    lone_desk.do("register", "café", **ALICE)
    caplog.set_level(logging.DEBUG, "worker.registry.store.transaction")
    lone_desk.do("transfer", "café", id="t", **BOB)
    (told,) = (vars(each) for each in caplog.records if each.message == "changing a name")
    assert (told["op"], told["request_id"], told["label"]) == ("transfer", "t", "café")
    assert "registrant" in told["fields"]
    assert not {"alice", "bob"} & set(map(str, told.values()))


def test_a_block_that_raises_stores_nothing(desk):
    asked = request("register", "café")
    with registry_of(desk) as (registry, zone), pytest.raises(ZeroDivisionError):
        for attempt in registry.writer(zone, ["café"], asked):
            with attempt as (txn, batch):
                batch.decide(ops.decide, asked, "café")
                batch.save(txn, asked)
                raise ZeroDivisionError
    assert desk.available("café")


def test_a_block_that_needs_an_old_table_runs_again_and_acts_once(open_desk):
    open_desk({"latin": latin(both_ways("ç", "c", "allocatable"))}).do("register", "ça", **ALICE)
    desk, runs, labels = open_desk(), 0, ["new", "ca"]
    with registry_of(desk) as (registry, zone):
        for attempt in registry.writer(zone, labels, "import"):
            with attempt as (txn, batch):
                runs += 1
                for label in labels:
                    batch.decide(ops.decide, request("register", label, **ALICE), label)
                    batch.save(txn, "import")
    assert runs == 2
    assert query(desk, "SELECT count(*), count(DISTINCT package) FROM lgr_names") == [(3, 2)]
