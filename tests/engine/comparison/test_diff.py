import random
from itertools import product

import pytest
from msgspec.structs import replace

import lgr_engine
from lgr_engine import Budget, Table, diff
from tests.engine import random_tables
from tests.engine.comparison.mutations import mutated
from tests.engine.documents import LETTERS, char, sharp_s, table, var

SHORT = ["".join(word) for n in (1, 2, 3) for word in product("abcdefg", repeat=n)]


def differs_for(label, old, new):
    if old.check(label).disposition != new.check(label).disposition:
        return True
    was, now = ({v.label: v.disposition for v in each.variants(label)} for each in (old, new))
    return was != now


def assert_confirmed(found, old, new):
    if found.kind == "disposition":
        answers = [each.check(found.label).disposition for each in (old, new)]
    elif found.kind == "variant":
        answers = [each.variant_disposition(found.label, found.variant) for each in (old, new)]
    else:
        collide = (each.collides(found.label, found.variant) for each in (old, new))
        answers = ["collides" if each else None for each in collide]
    assert [found.old, found.new] == answers
    assert found.old != found.new


def shown(old, new):
    return [(each.label, each.variant, each.old, each.new) for each in diff(old, new)]


def test_it_agrees_with_brute_force_on_random_tables_and_their_mutations():
    verdicts = []
    for seed in range(150):
        generator = random.Random(seed)
        ruleset = random_tables.ruleset(generator)
        old, new = Table(ruleset), Table(mutated(generator, ruleset))
        findings = diff(old, new, budget=Budget(1_000_000))
        differences = [each for each in findings if each.kind != "undecided"]
        for each in differences:
            assert_confirmed(each, old, new)
        longer = random_tables.labels(generator, ruleset, 40, 5)
        if any(differs_for(label, old, new) for label in SHORT + longer):
            assert findings, seed
        if any(differs_for(label, old, new) for label in SHORT):
            assert differences, seed
        verdicts.append("differs" if differences else "undecided" if findings else "same")
    assert min(verdicts.count("differs"), verdicts.count("same")) > len(verdicts) / 4
    assert verdicts.count("undecided") <= len(verdicts) / 25


def with_rule(name, body):
    rules = f'<rule name="{name}">{body}</rule><action disp="invalid" match="{name}"/>'
    return table(LETTERS, rules=rules)


def test_a_rule_counts_by_what_it_matches_and_not_by_its_name():
    twice = with_rule("r", '<char cp="0061" count="2"/>')
    assert diff(twice, with_rule("other", '<char cp="0061 0061"/><any count="0+"/>')) == ()
    thrice = with_rule("r", '<char cp="0061" count="3"/>')
    assert shown(twice, thrice) == [("aa", None, "invalid", "valid")]


def test_a_difference_that_only_long_labels_show():
    old, new = (with_rule("r", f'<any count="{count}"/>') for count in (40, 41))
    assert shown(old, new) == [("a" * 40, None, "invalid", "valid")]


def test_formats_and_types_do_not_count():
    text = lgr_engine.loads(b"U+0061|U+0062\nU+0062\nU+0063..U+0064")
    rules = '<action disp="allocatable" any-variant="near"/>'
    assert diff(text, table(char("a", var("b", "near")), *map(char, "bcd"), rules=rules)) == ()


def test_each_code_point_and_mapping_is_listed_with_its_cause():
    old = table(char("s"), char("a"), char("ß", var("ss", "blocked")), char("x"), char("y"))
    assert {(each.cause, each.subject) for each in diff(old, sharp_s())} == {
        ("code points removed", "U+0078"),
        ("code points removed", "U+0079"),
        ("mappings retyped from blocked to allocatable", "U+00DF to U+0073 U+0073"),
        ("mappings added, of type blocked", "U+0073 U+0073 to U+00DF"),
    }


def test_a_change_in_the_midst_of_a_vast_range():
    spans = '<range first-cp="0100" last-cp="{}"/><range first-cp="{}" last-cp="10FFFF"/>'
    old, new = (table(spans.format("2FFFF", first)) for first in ("30000", "30001"))
    assert shown(old, new) == [("\U00030000", None, "valid", "invalid")]


def test_labels_that_collide_through_an_index_label_alone():
    old = table(char("x", var("a", "blocked")), char("y", var("a", "blocked")))
    assert shown(old, table(char("x"), char("y")))[0] == ("x", "y", "collides", None)


def test_a_search_that_runs_out_of_steps_never_says_the_same():
    old, new = (with_rule("r", f'<any count="{count}"/>') for count in (40, 41))
    assert [each.kind for each in diff(old, new, budget=Budget(500))] == ["undecided"]


@pytest.mark.parametrize("name", ["und-Arab", "und-Deva", "und-Latn", "und-Thai"])
def test_the_search_itself_proves_a_published_table_the_same(shared, name):
    loaded = lgr_engine.load(shared / "tables" / "second-level-reference" / f"{name}.xml")
    repeated = replace(loaded.ruleset, actions=loaded.ruleset.actions * 2)
    assert diff(loaded, Table(repeated)) == ()
