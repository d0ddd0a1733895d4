"""ICANN's tables, with pairs that the index label alone would miss."""

import json
from collections import defaultdict
from contextlib import ExitStack, closing

import pytest
from msgspec import structs

import lgr_engine
from lgr_client.errors import RequestError
from lgr_client.messages.packages import DeleteRequest, RegisterRequest
from lgr_engine.limits import UNLIMITED
from worker.catalog import TableVersion, Zone
from worker.metrics import Instruments
from worker.registry.serving import ServingRegistry
from worker.settings import Secret, load_settings
from worker.settings.store import StoreSettings
from worker.settings.zones import ZoneSettings


def zone_of(shared, table_id):
    (path,) = (shared / "tables").glob(f"{table_id}.*")
    source = path.read_bytes()
    table = lgr_engine.loads(source)
    settings = ZoneSettings(tables=(table_id,), variant_policy="same-registrant")
    return Zone(table_id, settings, (TableVersion(table_id, table.version, source, table),))


def request(zone, label, registrant):
    return RegisterRequest(zone=zone.name, label=label, registrar="one", registrant=registrant)


def test_every_pair_collides_both_ways(shared, postgres, tmp_path):
    pairs = defaultdict(list)
    for line in (shared / "vectors" / "collisions.jsonl").read_text("utf-8").splitlines():
        pair = json.loads(line)
        pairs[pair["table"]] += [(pair["a"], pair["b"]), (pair["b"], pair["a"])]
    assert pairs
    # Both stores in one test, so that each table is compiled once.
    with ExitStack() as stack:
        registries = []
        for url in (f"sqlite:///{tmp_path}/registry.db", postgres.new_schema()):
            store = StoreSettings(url=Secret(url), timeout_seconds=60)
            settings = structs.replace(load_settings(None, {}), store=store)
            registries.append(
                stack.enter_context(closing(ServingRegistry(settings, Instruments(None))))
            )
        for table_id, labels in pairs.items():
            zone = zone_of(shared, table_id)
            for registry in registries:
                for held, wanted in labels:
                    assert_refused(registry, zone, held, wanted)


def assert_refused(registry, zone, held, wanted):
    registry.apply(zone, request(zone, held, "alice"))
    check = registry.new_check(zone.judge([wanted]), "one", "bob", UNLIMITED)
    registry.settle(zone, [check], shared=False)
    (answer,) = check.answers()
    assert not answer.available
    with pytest.raises(RequestError) as refusal:
        registry.apply(zone, request(zone, wanted, "bob"))
    assert refusal.value.code in ("blocked_variant", "not_same_entity", "exists")
    registry.apply(zone, DeleteRequest(zone=zone.name, label=held))
