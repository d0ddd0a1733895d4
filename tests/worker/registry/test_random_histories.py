"""Whatever the order of ops and changes of tables, holders stay apart and packages stay whole."""

import random
from collections import Counter, defaultdict
from itertools import combinations, product

import pytest

import lgr_engine
from tests.worker.registry.desk import ALICE, BOB, CAROL, change_table, query, repository_of
from tests.worker.registry.tables import both_ways, latin

UMLAUT = both_ways("ä", "ü", "allocatable")
TABLES = [
    # Not transitive: ä and ç meet only in ü.
    latin(UMLAUT, both_ways("ç", "ü", "activated", "allocatable")),
    latin(UMLAUT, base=()),
    latin(both_ways("ä", "ç", "blocked")),
    latin(base=()),
]
COMPILED = [lgr_engine.loads(table.encode()) for table in TABLES]
LABELS = ["".join(letters) for letters in product("äüç", "öo")]
OPS = ["register", "transfer"] * 3 + ["confirm", "release"] * 2
OPS += ["activate", "deactivate", "delete", "info"]
STEPS = 700
NAMES = "SELECT label, package, registrar, registrant, parent, state, hold FROM lgr_names"


def random_fields(chance, op):
    fields = {}
    if op in ("register", "activate"):
        fields |= chance.choice([ALICE, ALICE, ALICE, BOB, CAROL])
    if op == "transfer":
        parts = [{"registrar": "one"}, {"registrar": "two"}, {"registrant": "alice"}]
        fields |= chance.choice([ALICE, ALICE, BOB, CAROL, *parts])
    if op in ("transfer", "delete"):
        fields["scope"] = chance.choice(["name", "name", "package"])
    if op in ("confirm", "release") or (op in ("register", "transfer") and chance.random() < 0.5):
        fields["hold"] = chance.choice("hhi")
    return fields


class Model:
    """Knows, for each name, the tables under which it must collide with no other package."""

    def __init__(self, identity):
        self.rows, self.table = [], 0
        self._identity = identity
        self._born = {}  # label -> its step, and the tables that were in force for it

    def step(self, number, rows):
        before = {row.label: row.package for row in self.rows}
        for row in rows:
            if row.label not in before:
                self._born[row.label] = number, self.table
        for one, other in combinations(rows, 2):
            if one.label in before and other.label in before:
                was_together = before[one.label] == before[other.label]
                assert was_together == (one.package == other.package), rows
            if one.package == other.package:
                assert one[self._identity] == other[self._identity], rows
            else:
                assert not self._collide(one.label, other.label), rows
        registered = defaultdict(set)
        for row in rows:
            if row.parent is None and (row.state != "deleted" or row.hold):
                registered[row.package].add(row.label)
        for row in rows:
            assert row.parent in registered[row.package] if row.parent else registered[row.package]
        self.rows = rows

    def _collide(self, one, other):
        """Under the table of either's day. A later table cannot undo what was granted."""
        return any(COMPILED[self._born[label][1]].collides(one, other) for label in (one, other))


@pytest.mark.parametrize(
    ("policy", "identity"),
    [("same-registrant", slice(2, 4)), ("same-registrar", 2), ("blocked", slice(2, 4))],
)
def test_packages_stay_whole_and_apart(open_desk, policy, identity):
    desk, chance = open_desk({"latin": TABLES[0]}, variant_policy=policy), random.Random(policy)
    model, done = Model(identity), Counter()
    with repository_of(desk) as (repository, _):
        for number in range(STEPS):
            if chance.random() < 0.04:
                model.table = chance.choice([0, 0, *range(len(TABLES))])
                change_table(desk, TABLES[model.table])
            op, label = chance.choice(OPS), chance.choice(LABELS)
            fields = random_fields(chance, op)
            holder = {key: fields[key] for key in ALICE if key in fields}
            offered = op == "register" and desk.available(label, **holder)
            refusal = desk.refusal(op, label, **fields)
            assert refusal not in ("internal", "unavailable")
            assert op != "register" or offered == (refusal is None)
            rows = repository.database.read(lambda each: each.exec_driver_sql(NAMES).all())
            assert refusal is None or set(rows) == set(model.rows)
            model.step(number, rows)
            done[op] += refusal is None
    assert {op for op in OPS if not done[op]} <= ({"activate"} if policy == "blocked" else set())
    live_keys = "SELECT count(*) FROM lgr_keys JOIN lgr_zones USING (key_map)"
    assert query(desk, live_keys) == [(len(rows),)]
