"""A rule takes plain facts, and returns a verdict and changes."""

import subprocess
import sys
from datetime import date

import pytest
from msgspec import structs

from tests.support.serving import LATIN, table_xml
from tests.worker.registry.desk import ALICE, BOB, CAROL, LINKED
from tests.worker.registry.policy.memory import MemoryDesk, request
from worker.registry.policy import ops
from worker.registry.policy.table_history import NotCompiledError, TableHistory

IMPORT_ALL = """
import importlib, pkgutil, sys
from worker.registry import policy
for module in pkgutil.iter_modules(policy.__path__):
    importlib.import_module(f"{policy.__name__}.{module.name}")
print(*sys.modules)
"""


@pytest.fixture
def open_desk():
    return MemoryDesk


def summary(decision):
    return [(change.kind, *change.name.id) for change in decision.changes]


def test_importing_the_policy_loads_no_database_code():
    loaded = subprocess.check_output([sys.executable, "-c", IMPORT_ALL], text=True).split()
    assert "worker.registry.policy.ops" in loaded
    assert {"sqlalchemy", "sqlite3", "psycopg", "alembic", "worker.registry.store"}.isdisjoint(
        loaded
    )


def test_the_same_facts_give_the_same_decision(desk):
    desk.do("register", "unrelated", **BOB)
    facts, asked = desk.facts("öé"), request("register", "öé", hold="h", **ALICE)
    decision = ops.decide(asked, facts, "new")
    assert decision == ops.decide(asked, facts, "new")
    assert summary(decision) == [("add", "example", "öé"), ("add", "example", "oé")]
    assert [(c.name.package, c.name.held_at) for c in decision.changes] == [
        ("new", facts.now),
        ("new", None),
    ]


def test_only_the_names_that_differ_are_changes(desk):
    for label in ("öé", "öe"):
        desk.do("register", label, **ALICE)
    decision = ops.decide(request("delete", "öé", scope="name"), desk.facts("öé"), "new")
    assert summary(decision) == [("remove", "example", "oé"), ("update", "example", "öé")]
    for op, fields in (("info", {}), ("transfer", ALICE)):
        assert ops.decide(request(op, "öé", **fields), desk.facts("öé"), "new").changes == []


def test_a_refusal_half_way_has_no_changes(open_desk):
    facts = open_desk(store={"max_package_names": 3}).facts("öö")
    decision = ops.decide(request("register", "öö"), facts, "new")
    assert (decision.verdict.code, decision.changes) == ("too_large", ())


def test_a_variant_that_the_facts_do_not_cover_is_not_activated(desk):
    facts = structs.replace(desk.facts("öö"), covers=lambda label: label != "oo")
    assert ops.decide(request("register", "öö"), facts, "new").verdict.active == ("öö", "oö", "öo")


def test_a_table_that_is_not_compiled_is_asked_for_and_never_skipped(desk):
    version = desk.do("register", "café", **ALICE)["tables"][0]["version"]
    facts = desk.facts("cafe")
    facts = structs.replace(facts, tables=TableHistory(facts.tables.sets, {}.get, 1000))
    with pytest.raises(NotCompiledError) as raised:
        ops.decide(request("register", "cafe", **BOB), facts, "new")
    assert raised.value.versions == [version]


def test_the_day_is_one_of_the_facts(open_desk):
    table = table_xml(LATIN, meta="<validity-end>2040-05-31</validity-end>")
    desk = open_desk({"latin": table}, enforce_validity=True)
    desk.today = date(2040, 6, 1)
    assert desk.refusal("register", "shop") == "table_not_in_force"
    desk.today = date(2040, 5, 31)
    assert desk.refusal("register", "shop") is None


def test_a_package_in_two_zones_moves_and_dies_as_a_whole(open_desk):
    desk = open_desk(others=LINKED)
    desk.do("register", "café", zone="other", **ALICE)
    desk.do("register", "cafe", **ALICE)
    assert desk.refusal("transfer", "cafe", scope="name", **CAROL) == "conflict"
    for op, kind in (("transfer", "update"), ("delete", "remove")):
        decision = desk.decide(ops.decide, request(op, "cafe", **CAROL), "cafe")
        assert summary(decision) == [(kind, "other", "café"), (kind, "example", "cafe")]
