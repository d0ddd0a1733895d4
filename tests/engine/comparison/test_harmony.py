import random
from itertools import product

import lgr_engine
from lgr_engine import Budget, Table, harmony
from lgr_engine.results import REGISTRABLE
from tests.engine import random_tables
from tests.engine.comparison.mutations import mutated
from tests.engine.documents import char, sharp_s, table, var
from tests.support import ROOT

SHORT = ["".join(word) for n in (1, 2, 3) for word in product("abcde", repeat=n)]


def listed(letters, *pairs):
    lines = {letter: f"{ord(letter):04X}|" for letter in letters}
    for source, target in pairs:
        lines[source] += f"{ord(target):04X}:"
    return lgr_engine.loads("\n".join(lines.values()).encode())


def is_unharmonized(label, variant, other):
    accepts = all(other.check(each).disposition in REGISTRABLE for each in (label, variant))
    return accepts and not other.collides(label, variant)


def test_it_agrees_with_brute_force_on_random_tables():
    kinds = []
    for seed in range(100):
        generator = random.Random(seed)
        ruleset = random_tables.ruleset(generator)
        other = mutated(generator, mutated(generator, ruleset))
        tables = {"one": Table(ruleset), "two": Table(other)}
        findings = harmony(tables, budget=Budget(1_000_000))
        found = [each for each in findings if each.kind == "unharmonized"]
        for each in found:
            assert tables[each.linked_by].variant_disposition(each.label, each.variant)
            assert is_unharmonized(each.label, each.variant, tables[each.not_by])
        for linking, other in (("one", "two"), ("two", "one")):
            pairs = ((w, v.label) for w in SHORT for v in tables[linking].variants(w))
            if any(is_unharmonized(*pair, tables[other]) for pair in pairs):
                assert len(found) < len(findings) or linking in {f.linked_by for f in found}, seed
        kinds.append("found" if found else "undecided" if findings else "none")
    assert min(kinds.count("found"), kinds.count("none")) > 15
    assert kinds.count("undecided") < 15


def test_a_mapping_that_the_other_table_lacks():
    (found,) = harmony({"de": sharp_s(), "plain": listed("asß")})
    assert ({found.label, found.variant}, found.linked_by, found.not_by) == (
        {"ß", "ss"},
        "de",
        "plain",
    )
    assert "plain" in found.remedy
    assert harmony({"de": sharp_s(), "ascii": listed("as")}) == ()


def test_a_mapping_that_the_other_table_has_in_one_context_only():
    rules = '<rule name="last"><anchor/><look-ahead><end/></look-ahead></rule>'
    some = table(char("a"), char("b", var("a", "blocked", 'when="last"')), rules=rules)
    (found,) = harmony({"all": listed("ab", "ba"), "some": some})
    assert (found.label, found.variant, found.not_by) == ("ba", "aa", "some")


def test_links_count_either_way_round_and_through_an_index_label():
    full = listed("aáà", "aá", "aà", "áa", "áà", "àa", "àá")
    assert harmony([full, listed("aáà", "áa", "àa")]) == ()


def test_scripts_are_unlinked_until_some_table_links_their_letters():
    tables = [listed("bcop"), listed("\u0436\u0441\u043e\u0440")]
    (found,) = harmony(tables)
    assert (found.scripts, found.label) == (("Latn", "Cyrl"), "cop")
    assert found.variant == "\u0441\u043e\u0440"
    pairs = "c\u0441", "o\u043e", "p\u0440"
    assert harmony(tables, [listed("cop", *pairs)]) == ()
    (left,) = harmony(tables, [listed("cop", *pairs[:2])])
    assert left.letters == (("p", "\u0440"),)


def test_a_zone_may_take_ascii_under_no_table():
    cyrillic = [listed("\u0441\u043e\u0440")]
    assert harmony(cyrillic) == ()
    assert [found.label for found in harmony(cyrillic, ascii_labels=True)] == ["cop"]


def test_the_example_tables_are_in_harmony():
    paths = (ROOT / "config" / "tables").glob("*.xml")
    assert harmony({path.stem: lgr_engine.load(path) for path in paths}) == ()


def test_the_full_variant_set_links_the_scripts_of_the_reference_tables(shared):
    reference, full = (
        [
            lgr_engine.load(shared / "tables" / each / f"und-{s}.xml")
            for s in ("Latn", "Cyrl", "Grek")
        ]
        for each in ("second-level-reference", "full-variant-set")
    )
    assert [found.scripts for found in harmony(reference)] == [
        ("Cyrl", "Grek"),
        ("Latn", "Cyrl"),
        ("Latn", "Grek"),
    ]
    assert harmony(reference, full) == ()
