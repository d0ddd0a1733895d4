"""A service with one zone, as its clients see it."""

import json
from contextlib import closing, contextmanager
from itertools import count

from tests.support.serving import ask, write_config, write_tables
from tests.worker.registry.tables import LATIN_TABLE
from worker.registry.bulk.importing import import_names
from worker.registry.bulk.job import Report
from worker.registry.policy.lists.entry import ListEntry
from worker.registry.policy.names import Holder
from worker.registry.registry import Registry
from worker.service import Service
from worker.settings import load_settings

ALICE = {"registrar": "one", "registrant": "alice"}
BOB = {"registrar": "one", "registrant": "bob"}
CAROL = {"registrar": "two", "registrant": "carol"}
LINKED = {"other": {"variant_of": "example"}}


def zone_keys(tables, given):
    """`own` stands for the key `tables`."""
    own = [name for name in tables if name not in given.get("collision_tables", ())]
    keys = {"tables": given.get("own", own), "variant_policy": "same-registrant"} | given
    return {key: value for key, value in keys.items() if key != "own"}


def all_zones(tables, zone, others):
    """`example`, and the `others` by name. Each has every table unless it says otherwise."""
    return {name: zone_keys(tables, keys) for name, keys in ({"example": zone} | others).items()}


def toml_section(name, keys):
    def value(given):
        if not isinstance(given, dict):
            return json.dumps(given, ensure_ascii=False)
        return "{" + ", ".join(f"{value(key)} = {value(each)}" for key, each in given.items()) + "}"

    return f"[{name}]\n" + "".join(f"{key} = {value(each)}\n" for key, each in keys.items())


def configure(folder, url, tables=None, store=None, others=None, **zone):
    """Write the tables, by id, and a configuration whose zone `example` has them all."""
    tables = tables or {"latin": LATIN_TABLE}
    write_tables(folder, {f"{name}.xml": text for name, text in tables.items()})
    store = {"url": url, "timeout_seconds": 60, "upkeep_seconds": 0.1} | (store or {})
    zones = all_zones(tables, zone, others or {}).items()
    sections = [toml_section(f"zones.{name}", keys) for name, keys in zones]
    return write_config(folder, "".join(sections) + toml_section("store", store))


class Desk:
    def __init__(self, config, *, background=False):
        self.config = config
        self.service = Service.from_settings(load_settings(config, {}))
        self.service.start(background=background)

    def ask(self, op, label, **fields):
        return ask(self.service, op, **{"zone": "example", "label": label} | fields)

    def do(self, op, label, **fields):
        """The package, of an op that must succeed."""
        reply = self.ask(op, label, **fields)
        assert reply["ok"], reply
        return reply["package"]

    def refusal(self, op, label, **fields):
        """The error's code, or None if the op succeeded."""
        return self.ask(op, label, **fields).get("error", {}).get("code")

    def check(self, *labels, **fields):
        return ask(self.service, "check", **{"zone": "example", "labels": labels} | fields)

    def available(self, label, **fields):
        reply = self.check(label, **fields)
        assert reply["ok"], reply
        return reply["results"][0]["available"]

    def why_unavailable(self, label="any"):
        error = self.check(label).get("error")
        assert error, "it was answered"
        assert error["code"] == "unavailable"
        return error["message"]

    def metric(self, name, **labels):
        return self.service.metrics_registry.get_sample_value(name, labels)


class Desks:
    """Opens workers on one store, each with a folder of its own."""

    def __init__(self, folder, url):
        self.url = url
        self._folders = (folder / f"worker{number}" for number in count())
        self._opened = []

    def __call__(self, tables=None, *, background=False, url=None, **options):
        config = configure(next(self._folders), url or self.url, tables, **options)
        self._opened.append(Desk(config, background=background))
        return self._opened[-1]

    def close(self):
        for desk in self._opened:
            desk.service.close()


def change_table(desk, text, name="latin"):
    write_tables(desk.config.parent, {f"{name}.xml": text})
    desk.service.catalog.reload()


@contextmanager
def registry_of(desk):
    """The desk's store from below, and its zone."""
    with closing(Registry(desk.service.settings)) as registry:
        yield registry, desk.service.catalog.snapshot.zone("example")


def query(desk, statement):
    with (
        closing(Registry(desk.service.settings)) as registry,
        registry.store.transaction("write") as txn,
    ):
        result = txn.sql.connection.exec_driver_sql(statement)
        return [tuple(row) for row in result] if result.returns_rows else None


@contextmanager
def locked(desk, *labels):
    """While another writer has the keys of these labels."""
    with registry_of(desk) as (registry, zone), next(registry.writer(zone, labels, "import")):
        yield


def fill(desk, labels, zone="example"):
    entries = [ListEntry(1, label, Holder("filler", "filler")) for label in labels]
    with registry_of(desk) as (registry, _):
        target = desk.service.catalog.snapshot.zone(zone)
        import_names(registry, target, entries, Report(print, lambda *_: None))
