"""Seeded mutations of documents. Set LGR_FUZZ_ROUNDS for a longer run."""

import copy
import os
import random
from contextlib import suppress

import pytest
from lxml import etree

import lgr_engine
from lgr_engine import Limits, TableError, formats
from lgr_engine.formats.xml.bulk import UnusualError
from lgr_engine.formats.xml.reader import read_by_sample, read_in_full
from lgr_engine.formats.xml.source import to_utf8
from tests.engine.xml.support import EVERYTHING, OLD_FORMS, rfc_schema, without_lines

ROUNDS = int(os.environ.get("LGR_FUZZ_ROUNDS", "200"))
SEEDS = {"rfc": EVERYTHING, "draft": OLD_FORMS}
ODD_VALUES = ["", " ", "0", "1:0", "0+", "99999", "D800", "10FFFF", "110000", "_", "a b", "é", "1a"]
ODD_BYTES = [
    b"<",
    b">",
    b'"',
    b"/",
    b"&",
    b"\0",
    b"\xff",
    b"\r",
    b"\n",
    b"<!--",
    b"-->",
    b"</char>",
]
# The reader may refuse for these what the schema lets through; for any other, the two must agree.
BEYOND_THE_SCHEMA = {
    "anchor_in_action",
    "bad_count",
    "bad_language",
    "bad_property",
    "bad_scope",
    "duplicate_code_point",
    "duplicate_name",
    "duplicate_reference",
    "duplicate_variant",
    "repeated_value",
    "reversed_range",
    "tag_on_sequence",
    "undefined_class",
    "undefined_reference",
    "undefined_rule",
    "unknown_property",
}
PARTLY_BEYOND_THE_SCHEMA = (
    "underscore",
    "surrogate",
    "beyond 10FFFF",
    "no day of the calendar",
    "when and not-when exclude",
    "an empty cp needs",
    "no attribute 'name'",
    "no attribute 'count'",
    "this <rule> may have no attribute 'ref'",
    "under <rules> needs the attribute 'name'",
    "thing that a rule matches",
    "only one <anchor>",
)


def mutated_tree(text, pick):
    root = etree.fromstring(text.encode())
    for _ in range(pick.choice((1, 1, 2, 3))):
        elements = list(root.iter(etree.Element))[1:]
        if elements:
            mutate(pick.choice(elements), pick.choice(elements), pick)
    return etree.tostring(root)


def mutate(element, donor, pick):
    name, value = pick.choice(donor.items() or [("count", "2")])
    own = pick.choice(element.keys() or [name])
    match pick.randrange(9):
        case 0:
            element.getparent().remove(element)
        case 1:
            element.addnext(copy.deepcopy(donor))
        case 2:
            element.insert(0, copy.deepcopy(donor))
        case 3:
            element.getparent().replace(element, copy.deepcopy(donor))
        case 4:
            element.tag = donor.tag
        case 5:
            element.set(name, value)
        case 6:
            element.set(own, pick.choice([value, *ODD_VALUES]))
        case 7:
            element.attrib.pop(own, None)
        case 8:
            element.text = pick.choice([donor.text, *ODD_VALUES])


def mutated_bytes(text, pick):
    data = text.encode()
    low, high = pick.choice([(0, len(data)), (data.rindex(b"<data>"), data.index(b"</data>"))])
    at, other = pick.randrange(low, high), pick.randrange(low, high)
    piece = pick.choice([b"", pick.choice(ODD_BYTES), data[other : other + pick.randrange(60)]])
    return data[:at] + piece + data[at + pick.choice((0, 1, pick.randrange(60))) :]


def mutants(text, mutation):
    return (mutation(text, random.Random(seed)) for seed in range(ROUNDS))


@pytest.mark.parametrize("mutation", [mutated_tree, mutated_bytes])
@pytest.mark.parametrize("seed", SEEDS)
def test_reading_ends_in_a_table_or_a_table_error(seed, mutation):
    loaded = 0
    for data in mutants(SEEDS[seed], mutation):
        errors = [finding for finding in lgr_engine.lint(data) if finding.severity == "error"]
        try:
            table = lgr_engine.loads(data)
        except TableError as error:
            assert error.cause in [finding.message for finding in errors], data
            continue
        loaded += 1
        assert not errors, data
        list(table.variants("assa"))
        again = formats.read_ruleset(formats.convert(data, table.ruleset))
        assert without_lines(again) == without_lines(table.ruleset), data
    assert ROUNDS // 20 < loaded < ROUNDS


@pytest.mark.parametrize("mutation", [mutated_tree, mutated_bytes])
@pytest.mark.parametrize("seed", SEEDS)
def test_the_sample_never_gives_what_the_full_reading_would_not(seed, mutation):
    for data in mutants(SEEDS[seed], mutation):
        quick = None
        with suppress(UnusualError, TableError):
            quick, _ = read_by_sample(to_utf8(data), Limits())
        if quick:
            full, findings = read_in_full(to_utf8(data), Limits())
            assert (quick, []) == (full, findings.errors), data


def test_the_reader_agrees_with_the_schema_of_the_rfc(shared):
    schema = rfc_schema(shared)
    for data in mutants(EVERYTHING, mutated_tree):
        is_valid = schema.validate(etree.fromstring(data))
        try:
            formats.read_ruleset(data)
        except TableError as error:
            for finding in error.findings if is_valid else ():
                assert finding.code in BEYOND_THE_SCHEMA or any(
                    words in finding.message for words in PARTLY_BEYOND_THE_SCHEMA
                ), (finding, data)
        else:
            assert is_valid, (schema.error_log, data)
