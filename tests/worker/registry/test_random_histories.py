"""Whatever the order of ops and changes of tables, holders stay apart and packages stay whole."""

import random
from collections import Counter, defaultdict
from functools import cache
from itertools import combinations, product

import pytest

import lgr_engine
from tests.worker.registry.desk import ALICE, BOB, CAROL, change_table, query, repository_of
from tests.worker.registry.tables import ALLOCATABLE, both_ways, latin

UMLAUT = both_ways("ä", "ü", "allocatable")
TABLES = [
    # Not transitive: ä and ç meet only in ü.
    latin(UMLAUT, both_ways("ç", "ü", "activated", "allocatable")),
    latin(UMLAUT, base=ALLOCATABLE),
    latin(both_ways("ä", "ç", "blocked")),
    latin(base=()),
]
COMPILED = [lgr_engine.loads(table.encode()) for table in TABLES]
LETTERS = ("äüç", "öo", "ée")
LABELS = ["".join(letters) for letters in product(*LETTERS)]
OPS = ["register"] * 6 + ["transfer"] * 6 + ["confirm"] * 2
OPS += ["release", "activate", "deactivate", "delete", "info"]
PARTS = [{"registrar": "two"}, *({"registrant": name} for name in ("alice", "bob", "carol"))]
HOLD_SHARE = {None: 0.15, "name": 0.8, "package": 0.15}
STEPS = 1500
NAMES = "SELECT label, package, registrar, registrant, parent, state, hold FROM lgr_names"


def stored(repository):
    return repository.database.read(lambda each: each.exec_driver_sql(NAMES).all())


@cache
def collide(table, one, other):
    return COMPILED[table].collides(one, other)


def random_request(chance, rows):
    """Mostly about what is held, and by its holder: other requests are soon refused."""
    op = chance.choice(OPS)
    held = [row for row in rows if row.hold or op not in ("confirm", "release")]
    near = chance.choice(sorted(held)) if held and chance.random() < 0.8 else None
    label, fields = near.label if near else chance.choice(LABELS), {}
    if op in ("register", "activate"):
        at = chance.randrange(len(LETTERS))
        label = label[:at] + chance.choice(LETTERS[at]) + label[at + 1 :]
    holders = [ALICE, BOB, CAROL]
    if near:
        holders += [{"registrar": near.registrar, "registrant": near.registrant}] * 4
    if op in ("register", "activate"):
        fields |= chance.choice(holders)
    if op == "transfer":
        fields |= chance.choice([*holders[2:], *PARTS])
    if op in ("transfer", "delete"):
        fields["scope"] = chance.choice(["name", "package"])
    if op in ("confirm", "release"):
        fields["hold"] = near.hold if near else "h"
    elif op in ("register", "transfer") and chance.random() < HOLD_SHARE[fields.get("scope")]:
        fields["hold"] = chance.choice("hi")
    return op, label, fields


class Model:
    def __init__(self, identity):
        self.rows, self.table = [], 0
        self._identity = identity
        self._lasting = {}  # label -> the tables under which it blocks for as long as it lives

    def step(self, rows):
        before = {row.label: row.package for row in self.rows}
        for row in rows:
            if row.label not in before:
                # A variant that is activated has its package's tables, not today's.
                kin = [self._lasting[old.label] for old in self.rows if old.package == row.package]
                inherits = row.parent in before
                self._lasting[row.label] = set.intersection(*kin) if inherits else {self.table}
        for one, other in combinations(rows, 2):
            tables = self._lasting[one.label] | self._lasting[other.label]
            if one.label in before and other.label in before:
                was_together = before[one.label] == before[other.label]
                assert was_together == (one.package == other.package), rows
            else:
                tables.add(self.table)
            if one.package == other.package:
                assert one[self._identity] == other[self._identity], rows
            else:
                assert not any(collide(table, one.label, other.label) for table in tables), rows
        registered = defaultdict(set)
        for row in rows:
            if row.parent is None and (row.state != "deleted" or row.hold):
                registered[row.package].add(row.label)
        for row in rows:
            assert row.parent in registered[row.package] if row.parent else registered[row.package]
        self.rows = rows


@pytest.mark.parametrize(
    ("policy", "identity"),
    [("same-registrant", slice(2, 4)), ("same-registrar", 2), ("blocked", slice(2, 4))],
)
def test_packages_stay_whole_and_apart(open_desk, policy, identity):
    desk, chance = open_desk({"latin": TABLES[0]}, variant_policy=policy), random.Random(policy)
    model, done = Model(identity), Counter()
    with repository_of(desk) as (repository, _):
        for _ in range(STEPS):
            if model.rows and chance.random() < 0.02:
                model.table = chance.choice([0, 0, *range(len(TABLES))])
                change_table(desk, TABLES[model.table])
                # Tables that were replaced would count for a while, and hide faults.
                query(desk, "UPDATE lgr_table_sets SET seen_at = 0")
            op, label, fields = random_request(chance, model.rows)
            holder = {key: fields[key] for key in ALICE if key in fields}
            offered = op == "register" and desk.available(label, **holder)
            refusal = desk.refusal(op, label, **fields)
            assert refusal not in ("internal", "unavailable")
            assert op != "register" or offered == (refusal is None)
            rows = stored(repository)
            assert refusal is None or set(rows) == set(model.rows)
            model.step(rows)
            done[op] += refusal is None
    assert {op for op in OPS if not done[op]} <= ({"activate"} if policy == "blocked" else set())
    live_keys = "SELECT count(*) FROM lgr_keys JOIN lgr_zones USING (key_map)"
    assert query(desk, live_keys) == [(len(rows),)]
