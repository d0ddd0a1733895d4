import pytest
from hypothesis import given, settings

from lgr_engine import Collisions, DuplicateVariantError, Limits, Table
from lgr_engine.compiled import listing
from tests.engine import random_tables
from tests.engine.random_tables import DISPOSITIONS, randoms
from tests.engine.reference import Reference, strictest


def draw(random, count, longest):
    ruleset = random_tables.ruleset(random)
    # With so few states kept, the automata start afresh in the middle of labels.
    limits = Limits(max_cached_states=random.choice([3, 1000]))
    labels = random_tables.labels(random, ruleset, count, longest)
    return Table(ruleset, limits=limits), Reference(ruleset), labels


@settings(max_examples=600)
@given(randoms)
def test_check(random):
    table, reference, labels = draw(random, 20, 6)
    for label in labels:
        result = table.check(label)
        assert (result.disposition, result.index_label) == reference.check(label), label
        assert bool(result.reasons) == (result.disposition != "valid")
        misfits = {"not_in_repertoire", "context_failed", "empty_label"}
        is_eligible = not any(reason.code in misfits for reason in result.reasons)
        assert table.check_if_eligible(label) == (result if is_eligible else None)
        assert table.covers(label) == (set(label) <= set("".join(reference.chars)))


@pytest.mark.parametrize("few", [0, listing.FEW], ids=["walked", "spelt-out"])
@settings(max_examples=300)
@given(random=randoms)
def test_variants(monkeypatch, few, random):
    monkeypatch.setattr(listing, "FEW", few)
    table, reference, labels = draw(random, 5, 4)
    for label in labels:
        derived = reference.derived(label)
        expected = [
            (text, strictest(found), len(set(found)) > 1)
            for text, found in sorted(derived.items())
            if text != label
        ]
        assert [(v.label, v.disposition, v.ambiguous) for v in table.variants(label)] == expected

        wanted = random.sample(DISPOSITIONS, 2)
        chosen = [variant.label for variant in table.variants(label, wanted)]
        assert chosen == [text for text, disposition, _ in expected if disposition in wanted]

        permutations = [text for text, _ in reference.permutations(label)]
        assert table.permutations(label) == (len(permutations) if derived else 0)
        dispositions = {text: disposition for text, disposition, _ in expected}
        for other in [*permutations[:40], *labels]:
            assert table.variant_disposition(label, other) == dispositions.get(other)

        if any(len(found) > 1 for found in derived.values()):
            with pytest.raises(DuplicateVariantError):
                list(table.variants(label, strict=True))
        else:
            assert len(list(table.variants(label, strict=True))) == len(expected)


@settings(max_examples=200)
@given(randoms)
def test_a_derivation_rebuilds_its_variant(random):
    table, _, labels = draw(random, 5, 4)
    for label in labels:
        for variant in table.variants(label):
            derivation = variant.derivation()
            rebuilt = label
            for mapping in reversed(derivation.mappings):
                before, after = rebuilt[: mapping.position], rebuilt[mapping.position :]
                assert after.startswith(mapping.source)
                rebuilt = before + mapping.target + after[len(mapping.source) :]
            assert (rebuilt, derivation.disposition) == (variant.label, variant.disposition)


@settings(max_examples=300)
@given(randoms)
def test_a_label_shares_its_key_with_its_permutations_under_any_of_the_tables(random):
    drawn = [draw(random, 4, 4) for _ in range(random.randint(1, 2))]
    tables = [table for table, _, _ in drawn]
    collisions = Collisions(tables)
    assert Collisions(reversed(tables)).fingerprint == collisions.fingerprint
    for _, reference, labels in drawn:
        for label in labels:
            keys = {collisions.key(text) for text, _ in reference.permutations(label)}
            assert keys <= {collisions.key(label)}


@settings(max_examples=200)
@given(randoms)
def test_collisions_are_exact(random):
    table, reference, labels = draw(random, 6, 3)
    labels += sorted(reference.reachable(labels[0]))[:8] + sorted(reference.derived(labels[0]))[:4]
    labels = [label for label in dict.fromkeys(labels) if reference.eligible(label)]
    reachable = {
        label: reference.reachable(label) | set(reference.derived(label)) for label in labels
    }
    lowest = {label: reference.lowest(label) for label in labels}
    collisions = Collisions([table])
    connected = {label: {label} for label in labels}
    for one in labels:
        for other in labels:
            expected = (
                lowest[one] == lowest[other] or other in reachable[one] or one in reachable[other]
            )
            assert collisions.collide(one, other) == expected, (one, other)
            if expected:
                group = connected[one] | connected[other]
                connected.update(dict.fromkeys(group, group))
    groups = {frozenset(group) for group in connected.values() if len(group) > 1}
    assert set(map(frozenset, collisions.groups(labels))) == groups
