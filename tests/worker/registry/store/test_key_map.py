"""The properties on which a rebuild rests."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lgr_engine import Budget
from lgr_engine.errors import BudgetExceededError
from worker.registry.store.key_map import KeyMap

text = st.text("abcdef", max_size=2)
pairs = st.lists(st.tuples(text, text), max_size=4)


def covering(known, more):
    return known.closed(known.gaps(more))


@given(pairs, pairs)
def test_a_later_map_keeps_all_that_the_earlier_made_equal(old, new):
    first = covering(KeyMap({}), old)
    second = covering(first, new)
    assert not first.gaps(old)
    assert not second.gaps(old + new)
    stored = second.encode()
    assert not KeyMap.decode(stored["translation"], stored["bridges"]).gaps(old + new)


@given(pairs, pairs, st.data())
def test_bridges_give_colliding_labels_the_same_probes(old, new, data):
    first = covering(KeyMap({}), old)
    bridged = first.bridged(first.gaps(new))
    parts = data.draw(st.lists(st.sampled_from([*old, *new, ("a", "a"), ("f", "f")]), max_size=4))
    one, other = ("".join(part[side] for part in parts) for side in (0, 1))
    try:
        probes = [set(bridged.probes(label, Budget(5000))) for label in (one, other)]
    except BudgetExceededError:
        return
    assert probes[0] == probes[1] >= {first.digest(one), first.digest(other)}


@pytest.mark.parametrize("bridge", [("a", "aa"), ("", "b")])
def test_endless_bridges_are_given_up(bridge):
    with pytest.raises(BudgetExceededError):
        KeyMap({}, [bridge]).probes("a", Budget(100_000))
