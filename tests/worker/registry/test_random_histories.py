"""Whatever the order of the ops, no two holders ever share a pair of colliding names."""

import random
from collections import Counter, defaultdict
from itertools import combinations, product

import pytest

import lgr_engine
from tests.worker.registry.desk import ALICE, BOB, CAROL, query, repository_of
from tests.worker.registry.tables import both_ways, latin

# Not transitive: ä and ç meet only in ü.
TABLE = latin(both_ways("ä", "ü", "allocatable"), both_ways("ç", "ü", "activated", "allocatable"))
LABELS = ["".join(letters) for letters in product("äüç", "öo")]
OPS = ["register"] * 3 + ["activate", "deactivate", "transfer", "delete", "confirm", "release"]
STEPS = 400
NAMES = "SELECT label, package, registrar, registrant, parent, state, hold FROM lgr_names"


def random_fields(chance, op):
    fields = {}
    if op in ("register", "activate", "transfer"):
        fields |= chance.choice([ALICE, ALICE, ALICE, BOB, CAROL])
    if op in ("transfer", "delete"):
        fields["scope"] = chance.choice(["name", "name", "package"])
    if op in ("confirm", "release") or (op in ("register", "transfer") and chance.random() < 0.4):
        fields["hold"] = "h"
    return fields


def assert_sound(rows, table, identity):
    for one, other in combinations(rows, 2):
        if one[1] == other[1]:
            assert one[identity] == other[identity], rows
        else:
            assert not table.collides(one[0], other[0]), rows
    registered = defaultdict(set)
    for label, package, _, _, parent, state, hold in rows:
        if parent is None and (state != "deleted" or hold):
            registered[package].add(label)
    for _, package, _, _, parent, _, _ in rows:
        assert parent in registered[package] if parent else registered[package], rows


@pytest.mark.parametrize(
    ("policy", "identity"), [("same-registrant", slice(2, 4)), ("same-registrar", 2)]
)
def test_packages_stay_whole_and_apart(open_desk, policy, identity):
    desk, chance = open_desk({"latin": TABLE}, variant_policy=policy), random.Random(policy)
    table, done = lgr_engine.loads(TABLE.encode()), Counter()
    with repository_of(desk) as (repository, _):
        for _ in range(STEPS):
            op, label = chance.choice(OPS), chance.choice(LABELS)
            refusal = desk.refusal(op, label, **random_fields(chance, op))
            assert refusal not in ("internal", "unavailable")
            if refusal is None:
                done[op] += 1
                rows = repository.database.read(lambda each: each.exec_driver_sql(NAMES).all())
                assert_sound(rows, table, identity)
    assert done.keys() == set(OPS)
    assert query(desk, "SELECT count(*) FROM lgr_keys") == [(len(rows),)]
