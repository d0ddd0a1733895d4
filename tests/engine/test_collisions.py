from itertools import product

import pytest

from lgr_engine import Budget, BudgetExceededError, Collisions
from lgr_engine.collision_key import solve
from tests.engine.documents import char, sharp_s, table, var


def test_an_intransitive_table_collides_only_what_it_connects():
    chain = table(
        char("a", var("b", "blocked")),
        char("b", var("a", "blocked"), var("c", "blocked")),
        char("c", var("b", "blocked")),
    )
    collisions = Collisions([chain])
    assert chain.check("b").index_label != chain.check("c").index_label
    assert collisions.collide("b", "c")
    assert collisions.key("a") == collisions.key("c")
    assert not collisions.collide("a", "c")
    assert collisions.groups(["c", "x", "a", "b", "a"]) == [["c", "a", "b"]]


def test_labels_are_aligned_only_if_they_differ_in_mapped_code_points_alone():
    cyrillic = table(char("о", var("o", "blocked")), char("ж"))
    assert not cyrillic.collides("oéééé", "оeeee", budget=Budget(10))
    with pytest.raises(BudgetExceededError):
        cyrillic.collides("oeeee", "оeeee", budget=Budget(10))


def test_a_label_need_not_be_valid_under_the_table_that_shows_the_collision():
    cyrillic = table(char("о", var("o", "blocked")), char("ж"))
    assert cyrillic.collides("o", "о")
    assert cyrillic.collides("o-1", "о-1")
    assert not cyrillic.collides("o-1", "о-2")


def test_a_mapping_inside_a_sequence_collides_though_it_lists_no_variant():
    # As U+102B U+1036 and U+102C U+1036 in ICANN's Myanmar table: the mark cannot stand alone.
    marked = table(char("a", var("b", "blocked")), char("b"), char("am"), char("bm"))
    assert list(marked.variants("am")) == []
    assert Collisions([marked]).collide("bm", "am")


def test_tables_are_not_chained():
    one, other = table(char("a", var("b", "blocked"))), table(char("b", var("c", "blocked")))
    collisions = Collisions([one, other])
    assert collisions.collide("a", "b") and collisions.collide("c", "b")
    assert not collisions.collide("a", "c")


def test_a_mapping_from_nothing_collides_unless_it_is_invalid():
    for variant_type, expected in (("blocked", True), ("invalid", False)):
        inserting = table(char("a"), char("-"), char("", var("-", variant_type)))
        assert Collisions([inserting]).collide("aa", "a-a") == expected


def test_the_fingerprint_follows_the_map():
    plain = Collisions([table(char("a"))]).fingerprint
    assert Collisions([table(char("b", var("b", "blocked")))]).fingerprint == plain
    assert Collisions([sharp_s()]).fingerprint != plain


@pytest.mark.parametrize(
    ("equations", "expected"),
    [
        ([("ß", "ss")], {"ß": "ss"}),
        ([("xay", "xby")], {"b": "a"}),
        ([("l·l", "ll")], {"·": ""}),
        ([("ab", "ba")], {"b": ""}),
        ([("ß", "ss"), ("ß", "β"), ("s", "ѕ")], {"ß": "ss", "β": "ss", "ѕ": "s"}),
    ],
)
def test_the_key_erases_only_what_it_must(equations, expected):
    assert {chr(point): image for point, image in solve(equations).items()} == expected


def test_doubling_mappings_leave_keys_short():
    equations = [(chr(0x100 + n), chr(0x101 + n) * 2) for n in range(60)]
    images = solve(equations)
    assert max(map(len, images.values())) <= 16
    assert all(left.translate(images) == right.translate(images) for left, right in equations)


def test_a_large_group_needs_no_test_of_each_pair(monkeypatch):
    collisions = Collisions([sharp_s()])
    monkeypatch.setattr(collisions, "collide", None)
    labels = ["a".join(parts) for parts in product(["ss", "ß"], repeat=10)]
    assert collisions.groups(labels) == [labels]


@pytest.mark.parametrize(
    ("rules", "listed"),
    [('<action disp="allocatable"/>', ["xb"]), ("", [])],
    ids=["own", "default"],
)
def test_a_mapping_typed_invalid_collides_where_the_actions_list_its_variant(rules, listed):
    typed = table(char("a", var("b", "invalid")), char("b"), char("x"), rules=rules)
    assert [variant.label for variant in typed.variants("xa")] == listed
    collisions = Collisions([typed])
    assert collisions.collide("xa", "xb") == collisions.collide("xb", "xa") == bool(listed)
