"""Requests that share one query and one commit."""

import random
from concurrent.futures import ThreadPoolExecutor

from tests.worker.registry.desk import locked, query, registry_of
from tests.worker.registry.policy.memory import as_json, request
from tests.worker.registry.test_random_histories import LABELS, TABLES, random_request, stored
from worker.registry.policy import ops

NAMES = (
    "SELECT label, registrar, registrant, parent, state, hold, "
    "(SELECT count(*) FROM lgr_keys WHERE name = id) FROM lgr_names ORDER BY id"
)


def test_they_end_as_if_they_had_come_one_by_one(open_desk, tmp_path):
    together, chance = open_desk({"latin": TABLES[0]}), random.Random(3743)
    apart = open_desk({"latin": TABLES[0]}, url=f"sqlite:///{tmp_path}/apart.db")
    with registry_of(together) as (registry, zone):
        for _ in range(12):
            rows = stored(registry)
            steps = [random_request(chance, rows, ["example"]) for _ in range(25)]
            for attempt in registry.writer(zone, LABELS, "import"):
                with attempt as (_, batch):
                    verdicts = [
                        batch.decide(ops.decide, request(op, label, **fields), label)
                        for op, label, fields in steps
                    ]
            replies = [apart.ask(op, label, **fields) for op, label, fields in steps]
            assert as_json(verdicts) == [each.get("package") or each["error"] for each in replies]
            assert query(together, NAMES) == query(apart, NAMES)


def test_the_key_of_each_of_their_labels_is_locked(open_desk):
    desk, impatient = open_desk(), open_desk(store={"timeout_seconds": 1})
    desk.check("cafe")
    with locked(desk, "café", "thé"), ThreadPoolExecutor() as pool:
        refusals = pool.map(lambda label: impatient.refusal("register", label), ["cafe", "the"])
        assert list(refusals) == ["unavailable"] * 2
