"""Whatever the ops and changes of tables, holders stay apart and packages whole, across a set."""

import random
from collections import Counter, defaultdict
from functools import cache
from itertools import combinations, product

import pytest

import lgr_engine
from tests.worker.registry.desk import ALICE, BOB, CAROL, change_table, query, registry_of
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
SECOND = 2
"""The table that the other zone of a set has beside the one that changes."""
NAMES = """
    SELECT label, package, registrar, registrant, parent, state, hold, name AS zone,
        coalesce(parent_zone, name) AS parent_zone
    FROM lgr_names JOIN lgr_zones ON zone = lgr_zones.id
"""


def stored(registry):
    with registry.store.transaction() as txn:
        return txn.sql.connection.exec_driver_sql(NAMES).all()


def at(row):
    return row.zone, row.label


def parent_of(row):
    return row.parent_zone, row.parent


@cache
def collide(table, one, other):
    return one == other or COMPILED[table].collides(one, other)


def random_request(chance, rows, zones):
    """Mostly about what is held, and by its holder: other requests are soon refused."""
    op = chance.choice(OPS)
    held = [row for row in rows if row.hold or op not in ("confirm", "release")]
    near = chance.choice(sorted(held, key=at)) if held and chance.random() < 0.8 else None
    label, fields = near.label if near else chance.choice(LABELS), {}
    is_new = op in ("register", "activate")
    fields["zone"] = near.zone if near and not is_new else chance.choice(zones)
    if is_new:
        place = chance.randrange(len(LETTERS))
        label = label[:place] + chance.choice(LETTERS[place]) + label[place + 1 :]
    holders = [ALICE, BOB, CAROL]
    if near:
        holders += [{"registrar": near.registrar, "registrant": near.registrant}] * 4
    if is_new:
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
    def __init__(self, identity, further_tables):
        self.rows, self.table = [], 0
        self._identity = identity
        self._further = further_tables
        self._lasting = {}  # name -> the tables under which it blocks for as long as it lives

    def step(self, rows):
        before, today = {at(row): row.package for row in self.rows}, {self.table, *self._further}
        for row in rows:
            if at(row) not in before:
                # A variant that is activated has its package's tables, not today's.
                kin = [self._lasting[at(old)] for old in self.rows if old.package == row.package]
                inherits = parent_of(row) in before
                self._lasting[at(row)] = set.intersection(*kin) if inherits else today
        for one, other in combinations(rows, 2):
            tables = self._lasting[at(one)] | self._lasting[at(other)]
            if at(one) in before and at(other) in before:
                was_together = before[at(one)] == before[at(other)]
                assert was_together == (one.package == other.package), rows
            else:
                tables |= today
            if one.package == other.package:
                assert one[self._identity] == other[self._identity], rows
            else:
                assert not any(collide(table, one.label, other.label) for table in tables), rows
        registered = defaultdict(set)
        for row in rows:
            if row.parent is None and (row.state != "deleted" or row.hold):
                registered[row.package].add(at(row))
        for row in rows:
            owners = registered[row.package]
            assert parent_of(row) in owners if row.parent else owners
        self.rows = rows


POLICIES = [
    ("same-registrant", None, slice(2, 4)),
    ("same-registrar", None, 2),
    ("blocked", None, slice(2, 4)),
    ("same-registrant", "same-registrant", slice(2, 4)),
    ("blocked", "same-registrar", 2),
]


@pytest.mark.parametrize(
    ("store_url", "policy", "other_policy", "identity"),
    [(database, *each) for database in ("sqlite", "postgres") for each in POLICIES],
    indirect=["store_url"],
)
def test_packages_stay_whole_and_apart(open_desk, policy, other_policy, identity):
    other = {
        "variant_policy": other_policy,
        "collision_tables": ["second"],
        "variant_of": "example",
    }
    others, tables = {"other": other} if other_policy else {}, {"latin": TABLES[0]}
    tables["second"] = TABLES[SECOND]
    desk = open_desk(tables, own=["latin"], variant_policy=policy, others=others)
    model, chance = Model(identity, [SECOND] if others else []), random.Random(policy)
    done, spanning = Counter(), set()
    with registry_of(desk) as (registry, _):
        for _ in range(STEPS):
            if model.rows and chance.random() < 0.02:
                model.table = chance.choice([0, 0, *range(len(TABLES))])
                change_table(desk, TABLES[model.table])
                # Tables that were replaced would count for a while, and hide faults.
                query(desk, "UPDATE lgr_table_sets SET seen_at = 0")
            op, label, fields = random_request(chance, model.rows, ["example", *others])
            holder = {key: fields[key] for key in (*ALICE, "zone") if key in fields}
            offered = op == "register" and desk.available(label, **holder)
            refusal = desk.refusal(op, label, **fields)
            assert refusal not in ("internal", "unavailable")
            assert op != "register" or offered == (refusal is None)
            rows = stored(registry)
            assert refusal is None or set(rows) == set(model.rows)
            model.step(rows)
            spanning |= {
                a.package
                for a, b in combinations(rows, 2)
                if a.package == b.package and a.zone != b.zone
            }
            done[op] += refusal is None
    assert {op for op in OPS if not done[op]} <= ({"activate"} if policy == "blocked" else set())
    assert len(spanning) > 5 or not others
    live_keys = "SELECT count(*) FROM lgr_keys JOIN lgr_zones USING (key_map)"
    assert query(desk, live_keys) == [(len(rows),)]
