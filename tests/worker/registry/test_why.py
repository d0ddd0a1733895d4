import json
import random
import shlex
import shutil
from contextlib import closing

import pytest

from tests.support import EXAMPLE_TABLES, ROOT
from tests.support.docs import blocks
from tests.support.serving import table_xml
from tests.worker.registry.desk import (
    ALICE,
    BOB,
    CAROL,
    LINKED,
    Desk,
    Desks,
    change_table,
    fill,
)
from tests.worker.registry.tables import (
    CYRILLIC_TABLE,
    LATIN_TABLE,
    LOOK_ALIKES,
    both_ways,
    latin,
)
from worker.registry.policy.explanation import Cause
from worker.registry.policy.names import Holder


@pytest.fixture
def store_url(tmp_path):
    return f"sqlite:///{tmp_path}/registry.db"


@pytest.fixture
def why(run_command):
    return lambda desk, *arguments: run_command("why", "--config", desk.config, *arguments)


@pytest.fixture
def answer(why):
    def ask(desk, name, *arguments):
        found = json.loads(why(desk, name, "--json", *arguments).out)
        prose = why(desk, name, *arguments)
        assert prose.code == (0 if found["available"] else 1)
        return found | {"prose": prose.out}

    return ask


def test_the_page(tmp_path, monkeypatch, run_command):
    shutil.copytree(EXAMPLE_TABLES, tmp_path / "tables")
    settings = blocks("docs/zones.md", "toml")[0].replace("create = false", "")
    (tmp_path / "worker.toml").write_text(settings, "utf-8")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LGR_TABLES_SETTLE_SECONDS", "0")
    desk = Desk(tmp_path / "worker.toml")
    with closing(desk.service):
        desk.do("register", "straße", registrar="r1", registrant="c1")
    command, _, shown = blocks("docs/why.md", "console")[0].partition("\n")
    done = run_command(*shlex.split(command)[2:])
    assert (done.code, done.out) == (1, shown)
    page = (ROOT / "docs/why.md").read_text("utf-8")
    assert [cause for cause in Cause.__args__ if f"| `{cause}` |" not in page] == []


@pytest.mark.parametrize(
    ("zone", "name", "cause", "words"),
    [
        ({}, "free.example", "free", "Anyone could have it"),
        ({}, "XN--CAF-DMA.Example.", "exists", "It is held by registrant alice at registrar one"),
        ({}, "cafe.example", "reserved", "Only registrant alice at registrar one could"),
        ({"variant_policy": "same-registrar"}, "cafe.example", "reserved", "Only a registrant of"),
        ({"variant_policy": "blocked"}, "cafe.example", "blocked_by_policy", "policy is blocked"),
        ({}, "naive.example", "blocked_by_table", "ï (U+00EF) becomes i (U+0069)"),
        ({}, "zol.example", "exists", "as a variant of zöl.example"),
        ({}, "aб.example", "invalid", "The table latin refuses it:\n    U+0431 at position 1"),
        ({}, "CAFÉ.example", "invalid", "IDNA2008 refuses it"),
        ({}, "a b.example", "invalid", "U+0020"),
        ({"idn_only": True}, "free.example", "invalid", "The zone refuses it"),
        ({"others": LINKED}, "café.other", "reserved", "has the label of café.example"),
    ],
)
def test_causes(open_desk, answer, zone, name, cause, words):
    desk = open_desk(**zone)
    for label in ("café", "naïve", "zöl"):
        desk.do("register", label, **ALICE)
    found = answer(desk, name)
    assert found["cause"] == cause
    assert words in found["prose"]


def test_it_follows_the_state_of_the_package(desk, answer):
    desk.do("register", "café", hold="h", **ALICE)
    assert "is being created for" in answer(desk, "cafe.example")["prose"]
    desk.do("confirm", "café", hold="h")
    own = answer(desk, "cafe.example", "--registrar", "one", "--registrant", "alice")
    assert (own["available"], own["cause"], own["reserved_for"]) == (True, "own_variant", ALICE)
    desk.do("register", "cafe", **ALICE)
    desk.do("delete", "cafe", scope="name")
    assert "It was deleted, and stays reserved" in answer(desk, "cafe.example")["prose"]
    desk.do("transfer", "café", hold="t", **CAROL)
    assert answer(desk, "cafe.example")["cause"] == "in_transfer"
    desk.do("register", "été", registrar="one")
    unknown = answer(desk, "ete.example")
    assert (unknown["cause"], unknown["reserved_for"]) == ("unknown_holder", None)


def test_names_from_before_a_rule(desk, answer):
    desk.do("register", "üä", **ALICE)
    desk.do("register", "uä", **BOB)
    fill(desk, ["♥"])
    change_table(desk, latin(both_ways("ü", "u", "allocatable"), both_ways("ä", "a", "blocked")))
    found = answer(desk, "ua.example")
    assert found["cause"] == "several_packages"
    assert [held["registrant"] for held in found["conflicts"]] == ["alice", "bob"]
    assert answer(desk, "♥.example")["cause"] == "exists"


def test_a_label_that_the_package_has_is_not_called_an_allocatable_variant(open_desk, answer):
    one_way = table_xml("cafeé", [("é", "e", "allocatable"), ("e", "é", "blocked")])
    desk = open_desk({"latin": one_way}, others=LINKED)
    desk.do("register", "café", **ALICE)
    desk.do("register", "cafe", **ALICE)
    prose = answer(desk, "café.other")["prose"]
    assert "It is also a variant of cafe.example" in prose
    assert "allocatable variant" not in prose


def test_a_variant_that_can_only_be_activated(open_desk, answer):
    tables = {"ascii": table_xml("cafe"), "latin": LATIN_TABLE}
    desk = open_desk(tables, table_policies={"ascii": "blocked"})
    desk.do("register", "café", **ALICE)
    assert answer(desk, "cafe.example")["cause"] == "activation_only"
    assert answer(desk, "cafe.example", "--table", "latin")["cause"] == "reserved"
    assert desk.refusal("register", "cafe", **ALICE) == "blocked_variant"
    assert desk.refusal("activate", "cafe", **ALICE) is None


def test_mappings_of_a_table_that_accepts_neither_label(open_desk, answer):
    tables = {"latin": LATIN_TABLE, "cyrl": CYRILLIC_TABLE, "alike": LOOK_ALIKES}
    one_way = table_xml("bб", [("б", "b", "blocked")])
    desk = open_desk(tables | {"one-way": one_way}, collision_tables=["alike", "one-way"])
    desk.do("register", "cop", **ALICE)
    desk.do("register", "b", **ALICE)

    def mappings(name):
        (held,) = answer(desk, name)["conflicts"]
        return held["table"], [(m["source"], m["target"], m["type"]) for m in held["mappings"]]

    assert mappings("сор.example") == ("alike", [(*pair, "blocked") for pair in ("cс", "oо", "pр")])
    assert mappings("б.example") == ("one-way", [("b", "б", None)])


def test_an_error_is_no_answer_and_spares_the_other_names(desk, why):
    desk.do("register", "café", registrar="one", registrant="a\u202eb")
    done = why(desk, "bare", "a.nowhere", "cafe.example", "\x1b[2J.example")
    assert done.code == 2
    assert "lacks its zone" in done.err and "the zones are: example" in done.err
    assert "a<U+202E>b" in done.out and "<U+001B>[2J.example is not available" in done.out


def test_a_store_that_cannot_tell(open_desk, why):
    done = why(open_desk(store={"create": False}), "free.example")
    assert (done.code, done.out) == (2, "")
    assert "unavailable" in done.err


@pytest.mark.parametrize("policy", ["blocked", "same-registrant", "same-registrar"])
def test_it_agrees_with_check_for_the_asker_and_for_whom_it_names(tmp_path, store_url, policy):
    chance, causes = random.Random(policy), set()
    holders = [ALICE, BOB, CAROL, {"registrar": "one"}]
    with closing(Desks(tmp_path, store_url)) as desks:
        desk = desks(variant_policy=policy, others={"other": {"variant_of": "example"}})
        for _ in range(150):
            label = "".join(chance.choices("eéiïoö", k=2))
            where, asker = {"zone": chance.choice(["example", "other"])}, chance.choice(holders)
            found = desk.service.explain(f"{label}.{where['zone']}", Holder(**asker))
            causes.add(found.cause)
            assert found.available == desk.available(label, **where | asker)
            entitled = [each for each in holders if desk.available(label, **where | each)]
            assert bool(entitled) == (found.cause in ("free", "reserved", "own_variant"))
            for each in entitled if found.reserved_for else ():
                assert found.reserved_for.registrar == each["registrar"]
                assert found.reserved_for.registrant in (None, each.get("registrant"))
            op = chance.choice(["register", "register", "activate", "deactivate", "delete"])
            desk.ask(op, label, **where | asker)
    assert len(causes) >= 4
