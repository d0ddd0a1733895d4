"""The cases idn-01 and idn-02 of ICANN's Registry System Testing."""

import json

import pytest

from tests.support.epp_frames import create, idn_data, language
from tests.support.epp_plugin import Stack, a_name
from tests.support.serving import write_config


@pytest.mark.parametrize(
    ("name", "table"),
    [("münchen.example", "de"), ("мир.рф", "lookalikes/Cyrl"), ("实例.example", "chinese")],
)
def test_idn_01_accepts_a_valid_label_once(stack, name, table):
    command = create(a_name(name), extension=idn_data(table, name))
    assert stack.send("one", command).code == 1000
    assert list(stack.registry.domains) == [a_name(name)]
    assert stack.refused("one", command).code == 2302
    assert stack.refused("two", create(a_name(name).upper())).code == 2302


@pytest.mark.parametrize(
    ("label", "code"),
    [
        ("xn--0", 2005),
        ("xn--shop-", 2005),
        ("ab--c", 2005),
        ("-ä", 2005),
        ("a\N{COMBINING DIAERESIS}", 2005),
        ("☃", 2005),
        ("café", 2306),
        ("mäи", 2306),
    ],
)
@pytest.mark.parametrize("extension", ["", language("de")])
def test_idn_01_refuses_an_invalid_label(idle_stack, label, code, extension):
    answer = idle_stack.refused("one", create(a_name(f"{label}.example"), extension=extension))
    assert answer.code == code
    assert answer.reason


@pytest.mark.parametrize(
    ("zone", "first_registrant", "registrar", "registrant", "code"),
    [
        ("example", "alice", "one", "alice", 1000),
        ("example", "alice", "one", "bob", 2306),
        ("example", "alice", "two", "alice", 2306),
        ("example", "alice", "one", None, 2306),
        ("example", None, "one", None, 2306),
        ("co.example", "alice", "one", "bob", 1000),
        ("co.example", None, "one", None, 1000),
        ("co.example", "alice", "two", "alice", 2306),
        ("strict", "alice", "one", "alice", 2306),
    ],
)
def test_idn_01_gives_an_allocatable_variant_as_the_policy_says(
    stack, zone, first_registrant, registrar, registrant, code
):
    assert stack.send("one", create(a_name(f"straße.{zone}"), first_registrant)).code == 1000
    assert stack.send(registrar, create(f"strasse.{zone}", registrant)).code == code
    assert (f"strasse.{zone}" in stack.registry.domains) == (code == 1000)


@pytest.mark.parametrize("zone", ["example", "co.example", "strict"])
def test_idn_01_refuses_a_blocked_variant_even_to_the_holder(stack, zone):
    assert stack.send("one", create(f"strasse.{zone}")).code == 1000
    assert stack.refused("one", create(a_name(f"straße.{zone}"))).code == 2306


@pytest.mark.parametrize("extension", ["", language("Cyrl")])
def test_idn_02_refuses_ascii_in_an_idn_only_zone(idle_stack, extension):
    answer = idle_stack.refused("one", create("cop.xn--p1ai", extension=extension))
    assert answer.code == 2306
    assert "ASCII" in answer.reason


def test_idn_01_on_icanns_own_tables(shared, tmp_path):
    lines = (shared / "vectors" / "collisions.jsonl").read_text("utf-8").splitlines()
    pairs = {pair["table"]: pair for pair in map(json.loads, lines)}
    tables = [table for table in pairs if table.endswith(("Arab", "Cyrl", "Deva", "Sinh"))]
    zones = "".join(f'[zones.z{n}]\ntables = ["{table}"]\n' for n, table in enumerate(tables))
    (tmp_path / "tables").mkdir()
    for table in tables:
        link = tmp_path / "tables" / f"{table}.xml"
        link.parent.mkdir(exist_ok=True)
        link.write_bytes((shared / "tables" / f"{table}.xml").read_bytes())
    stack = Stack(write_config(tmp_path, zones))
    with stack.plugin:
        for number, table in enumerate(tables):
            first, second = (a_name(f"{pairs[table][key]}.z{number}") for key in "ab")
            assert stack.send("one", create(first, extension=idn_data(table))).code == 1000
            assert stack.refused("two", create(second, "bob", idn_data(table))).code == 2306
    assert len(stack.registry.domains) >= 4
