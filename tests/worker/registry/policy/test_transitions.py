"""Every row of the tables can apply, and none lets a hint grant anything."""

import random

import pytest
from msgspec import structs

from lgr_client.messages.observations import ObserveRequest, Review, Transfer
from worker.registry.policy.evidence import Evidence
from worker.registry.policy.names import Name
from worker.registry.policy.observations import transitions
from worker.registry.policy.observations.observed_name import EVENTS, STATES, ObservedName
from worker.registry.policy.observations.reviews import AwaitedReview

ACTIONS = ("create", "update", "delete", "restore", "transfer")
ROWS = [row for table in transitions.ALL for row in table]


def random_name(chance):
    pick = chance.choice
    name = Name("example", "a", "p", 1, "[]", pick([None, "one"]), pick([None, "alice"]))
    held = structs.replace(
        name.with_hold("h", "transfer", 1),
        next_registrar=pick([None, "", "one", "two"]),
        next_registrant=pick([None, "", "bob"]),
    )
    name = pick([name, structs.replace(name, state="pending").with_hold("h", "register", 1), held])
    name = structs.replace(name, deletion=pick([None, "pending"]))
    name = pick([name, AwaitedReview(Review(pick(ACTIONS[:3]))).on(name)])
    return Evidence(transfer="two 5.0", may_have_moved=pick([False, True])).on(name)


def random_observation(chance):
    pick = chance.choice
    return ObserveRequest(
        zone="example",
        label="a",
        registrar=pick([None, "", "one", "One", "two"]),
        registrant=pick([None, "", "alice", "bob"]),
        basis=pick(["hint", "response"]),
        hold=pick([None, "h"]),
        event=pick([None, "created", "transferred"]),
        pending=tuple(each for each in ACTIONS if chance.random() < 0.25),
        ended=tuple(each for each in ACTIONS if chance.random() < 0.4),
        transfer=pick([None, Transfer("one"), Transfer("two", 5.0)]),
        review=pick([None, Review("update")]),
    )


@pytest.fixture(scope="module")
def cases():
    chance = random.Random(5731)
    return [(random_name(chance), random_observation(chance)) for _ in range(10_000)]


def followed(name, shown):
    return ObservedName(name, shown, 1e6, is_current=True).followed()


def test_the_tables_use_just_the_words_that_are_defined():
    states, events, weights, actions = map(set, zip(*ROWS, strict=True))
    assert (states, events, weights) == ({*STATES}, {*EVENTS}, {"hint", "proof", "either"})
    assert all(callable(getattr(ObservedName, each)) for each in " ".join(actions).split())


def test_no_row_is_hidden_by_those_above_it(cases, monkeypatch):
    applied = set()

    class Actions(str):
        def split(self):
            applied.add(id(self))
            return super().split()

    tables = [tuple((*row[:3], Actions(row[3])) for row in table) for table in transitions.ALL]
    monkeypatch.setattr(transitions, "ALL", tables)
    for case in cases:
        followed(*case)
    assert [row for table in tables for row in table if id(row[3]) not in applied] == []


def test_a_hint_gives_a_name_no_new_holder_and_starts_no_delete(cases):
    for name, shown in cases:
        after = followed(name, structs.replace(shown, basis="hint"))
        assert after.registrar in (None, name.registrar)
        assert after.registrant in (None, name.registrant)
        assert name.is_leaving or not after.is_leaving
