import tracemalloc
from collections import deque
from itertools import islice

import pytest

from lgr_engine import Budget, BudgetExceededError, DuplicateVariantError, Mapping
from lgr_engine.compiled.lattice import Lattice
from tests.engine.documents import char, sharp_s, table, var


def swapping(rules="", variant_type="blocked"):
    return table(char("a", var("b", variant_type)), char("b", var("a", variant_type)), rules=rules)


def test_a_variant_says_how_it_came_about():
    blocked, allocatable = sorted(sharp_s().variants("ßass"), key=lambda v: v.label, reverse=True)[
        ::2
    ]
    assert (blocked.label, blocked.disposition) == ("ßaß", "blocked")
    assert blocked.derivation().mappings == (Mapping(2, "ss", "ß", "blocked"),)
    assert (allocatable.label, allocatable.disposition) == ("ssass", "allocatable")
    assert "allocatable" in allocatable.derivation().reason.message


def test_duplicates_merge_and_are_flagged_if_they_disagree():
    twice = table(
        char("a", var("c", "allocatable")), char("b"), char("c"), char("ab", var("cb", "blocked"))
    )
    assert [(v.label, v.disposition, v.ambiguous) for v in twice.variants("ab")] == [
        ("cb", "blocked", True)
    ]
    assert list(twice.variants("ab", ["allocatable"])) == []
    with pytest.raises(DuplicateVariantError):
        list(twice.variants("ab", strict=True))


def test_one_disposition_may_be_given_as_a_string():
    assert [variant.label for variant in sharp_s().variants("ß", "allocatable")] == ["ss"]


def test_counting_and_testing_do_not_list():
    assert swapping().permutations("a" * 200) == 2**200
    assert swapping().variant_disposition("a" * 200, "ab" * 100) == "blocked"
    assert sharp_s().variant_disposition("s" * 62, "ß" * 31) == "blocked"
    assert sharp_s().variant_disposition("s" * 63, "ß" * 31) is None


def test_listing_is_lazy():
    first = islice(swapping().variants("a" * 63, budget=Budget(2000)), 2)
    assert [variant.label for variant in first] == ["a" * 62 + "b", "a" * 61 + "ba"]


def test_memory_does_not_grow_with_the_list():
    peaks = []
    for count in (2_000, 40_000):
        listing = swapping().variants("a" * 40)
        tracemalloc.start()
        deque(islice(listing, count), maxlen=0)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.5 * peaks[0]


def test_a_rule_that_only_the_last_code_point_settles_still_prunes():
    rules = (
        '<rule name="all-b"><start/><char cp="0062" count="1+"/><end/></rule>'
        '<action disp="allocatable" match="all-b"/><action disp="blocked"/>'
    )
    found = swapping(rules).variants("a" * 63, ["allocatable"], budget=Budget(5000))
    assert [variant.label for variant in found] == ["b" * 63]


def test_the_budget_ends_a_search_that_yields_nothing():
    rules = (
        '<rule name="r"><char cp="0061"/><any count="30"/><char cp="0063"/></rule>'
        '<action disp="allocatable" match="r"/>'
    )
    with pytest.raises(BudgetExceededError):
        list(swapping(rules).variants("a" * 63, ["allocatable"], budget=Budget(50_000)))


@pytest.mark.parametrize(
    ("pattern", "lengths"),
    [
        ('<start/><any count="0+"/><end/>', [1, 2, 3, 4]),
        ("", [1, 2, 3, 4]),
        ("<start/><any/><end/>", [1]),
        ('<start/><any count="1:3"/><end/>', [1, 2, 3]),
        ('<start/><any count="2+"/><end/>', [2, 3, 4]),
        ("<start/><end/>", []),
    ],
)
def test_a_rule_that_only_counts_code_points_switches_a_mapping(pattern, lengths):
    rules = f'<rule name="r">{pattern}</rule>'
    for context, holds in (('when="r"', True), ('not-when="r"', False)):
        switched = table(char("a", var("b", "blocked", context)), char("b"), rules=rules)
        mapped = [n for n in range(1, 5) if list(switched.variants("a".ljust(n, "b")))]
        assert mapped == [n for n in range(1, 5) if (n in lengths) == holds]


@pytest.mark.parametrize(("label", "wanted"), [("ab", None), ("z", None), ("ab", ["activated"])])
def test_a_listing_can_be_closed_even_if_it_is_empty(label, wanted):
    listing = swapping().variants(label, wanted)
    listing.close()
    assert list(listing) == []


def test_counting_and_then_listing_builds_one_lattice(monkeypatch):
    built, build = [], Lattice.__init__
    monkeypatch.setattr(Lattice, "__init__", lambda *given: built.append(build(*given)))
    swaps = swapping()
    assert (swaps.permutations("ab"), len(list(swaps.variants("ab")))) == (4, 3)
    assert len(built) == 1
