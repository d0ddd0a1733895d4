import json
from itertools import product

import pytest

from tests.support.serving import ask, serving, table_xml


def mapping_a(**targets):
    return table_xml("abcde", [("a", target, kind) for target, kind in targets.items()])


FILES = {
    "one.xml": mapping_a(b="activated", c="allocatable", d="activated"),
    "two.xml": mapping_a(b="allocatable", c="blocked", d="blocked", e="allocatable"),
    "odd.xml": table_xml("aü-A", [("a", target, "blocked") for target in "ü-A"]),
    "dashes.xml": table_xml("ab-", [("a", "-", "blocked"), ("a", "b", "blocked")]),
}


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    limits = "[limits]\ndefault_variants = 5\nmax_variants = 40\nvariant_budget = 50000"
    with serving(tmp_path_factory.mktemp("variants"), FILES, limits) as service:
        yield service


def results(service, *labels, **fields):
    return ask(service, "variants", labels=labels, **fields)["results"]


def listed(result):
    return {variant["u_label"]: variant["disposition"] for variant in result["variants"]}


def test_variants_that_idna_forbids_are_left_out(service):
    (result,) = results(service, "A", table="odd", limit=1)
    assert result["variants"] == [{"u_label": "ü", "a_label": "xn--tda", "disposition": "blocked"}]
    assert (result["permutations"], result["truncated"]) == (4, False)


@pytest.mark.parametrize(
    ("limit", "count", "truncated"),
    [(None, 5, True), (0, 0, True), (14, 14, True), (15, 15, False), (10**18, 15, False)],
)
def test_limit(service, limit, count, truncated):
    (result,) = results(service, "aa", table="one", limit=limit)
    assert list(listed(result)) == ["".join(pair) for pair in product("abcd", repeat=2)][1:][:count]
    assert result["truncated"] is truncated


def test_a_negative_limit_is_refused(service):
    assert ask(service, "variants", table="one", labels=[], limit=-1)["ok"] is False


def test_labels_times_tables_are_bounded(service):
    reply = ask(service, "variants", tables=["one"] * 6, labels=["a"] * 1000)
    assert reply["error"]["code"] == "too_large"


def test_one_reply_holds_a_bounded_number_of_variants(service):
    found = results(service, *["aa"] * 4, table="one", limit=99)
    assert [len(result["variants"]) for result in found] == [15, 15, 10, 0]
    assert [result["truncated"] for result in found] == [False, False, True, True]


def test_an_endless_search_ends_and_leaves_work_for_the_next_label(service):
    # Its first 3**62 variants begin with a hyphen.
    endless, small = results(service, "a" * 63, "a", table="dashes")
    assert (endless["variants"], endless["truncated"]) == ([], True)
    assert endless["permutations"] == 3**63
    assert (listed(small), small["truncated"]) == ({"b": "blocked"}, False)


def test_an_invalid_label_has_no_variants(service):
    for result in results(service, "az", "a_", table="one"):
        assert (result["variants"], result["permutations"], result["truncated"]) == ([], 0, False)


@pytest.mark.parametrize("tables", [["one", "two"], ["two", "one"]])
def test_several_tables_unite(service, tables):
    united = {"b": "activated", "c": "blocked", "d": "blocked", "e": "allocatable"}
    assert listed(results(service, "a", tables=tables)[0]) == united
    for wanted in (["activated"], ["allocatable"], ["blocked", "allocatable"], []):
        (result,) = results(service, "a", tables=tables, dispositions=wanted)
        assert listed(result) == {label: kind for label, kind in united.items() if kind in wanted}


def spell(*choices):
    return {"".join(chars) for chars in product(*choices)}


CLEAR = spell("清淸", "真眞", "教敎")
UNITED = spell("联聯聨", "想", "集", "团團団")


@pytest.mark.parametrize(
    ("label", "tables", "activated", "reserved"),
    [
        ("清真教", ["zh-cn", "zh-tw"], set(), CLEAR),
        ("清真教", ["ja"], set(), CLEAR),
        ("清真教", ["zh-cn", "zh-tw", "ja", "ko"], None, None),
        ("聯想集團", ["zh-cn", "zh-tw"], {"联想集团"}, UNITED),
        ("联想集团", ["zh-cn"], set(), UNITED),
        ("联想集团", ["zh-cn", "zh-tw"], None, None),
        ("聯想集團", ["ja", "ko"], set(), spell("聯聨", "想", "集", "團団")),
    ],
    ids=range(1, 8),
)
def test_the_examples_of_rfc_3743(shared, tmp_path, label, tables, activated, reserved):
    with serving(tmp_path, {}, tables=shared / "tables" / "rfc3743-examples") as service:
        (result,) = results(service, label, tables=tables)
    if activated is None:
        assert (result["disposition"], result["table"]) == ("invalid", tables[-1])
    else:
        expected = dict.fromkeys(reserved - {label}, "allocatable")
        assert listed(result) == expected | dict.fromkeys(activated, "activated")


def test_explosive_labels_give_their_allocatable_variants(shared, tmp_path):
    lines = (shared / "vectors" / "explosions.jsonl").read_text("utf-8").splitlines()
    assert lines
    vectors = [json.loads(line) for line in lines]
    names = {vector["table"] + ".xml" for vector in vectors}
    files = {name: (shared / "tables" / name).read_text("utf-8") for name in names}
    with serving(tmp_path, files) as service:
        for vector in vectors:
            fields = {"table": vector["table"], "dispositions": ["allocatable"]}
            (result,) = results(service, vector["label"], **fields)
            assert (set(listed(result)), result["truncated"]) == (set(vector["allocatable"]), False)
