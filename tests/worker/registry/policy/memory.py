"""A desk that asks the policy directly, and keeps its names in a dictionary."""

from datetime import date
from itertools import count

import msgspec

import lgr_engine
from lgr_client.messages.envelope import Error
from tests.worker.registry.desk import Desk, all_zones
from tests.worker.registry.tables import LATIN_TABLE
from worker.catalog import TableVersion, Zone
from worker.messages.codec import AnyRequest
from worker.registry.policy import ops
from worker.registry.policy.availability import availability
from worker.registry.policy.facts import Facts
from worker.registry.policy.names import Holder
from worker.registry.policy.requests import checked_label
from worker.registry.policy.table_history import TableHistory, TableSets
from worker.settings.store import StoreSettings
from worker.settings.zones import ZoneSettings


def compiled(table_id, text):
    table = lgr_engine.loads(text.encode())
    return TableVersion(table_id, table.version, text.encode(), table)


def as_json(value):
    return msgspec.json.decode(msgspec.json.encode(value))


def request(op, label, zone="example", **fields):
    return msgspec.convert({"op": op, "zone": zone, "label": label} | fields, AnyRequest)


class MemoryDesk(Desk):
    """All its zones are one set."""

    def __init__(self, tables=None, store=None, enforce_validity=False, others=None, **zone):
        tables = tables or {"latin": LATIN_TABLE}
        self.names = {}
        self.today = date(2030, 1, 1)
        self._tables = {name: compiled(name, text) for name, text in tables.items()}
        self._zones = {}
        for name, keys in all_zones(tables, zone, others or {}).items():
            settings = msgspec.convert(keys, ZoneSettings)
            own, more = (
                tuple(map(self._tables.get, ids))
                for ids in (settings.tables, settings.collision_tables)
            )
            self._zones[name] = Zone(name, settings, own, more, enforce_validity)
        self._limits = StoreSettings(**store or {})
        self._ticks = count(1)

    def facts(self, label, zone="example"):
        zone = self._zones[zone].among(self._zones.values())
        versions = {each.id: each.version for each in zone.all_tables}
        sets = TableSets({1: versions}, {"only": 1}, current=1, in_force=(1,))
        by_version = {each.version: each.table for each in zone.all_tables}
        return Facts(
            zone=zone,
            label=label,
            names=dict(self.names),
            covers=lambda _: True,
            tables=TableHistory(sets, by_version.get, self._limits.activation_budget),
            max_package_names=self._limits.max_package_names,
            now=float(next(self._ticks)),
            today=self.today,
        )

    def decide(self, rule, question, label, zone="example"):
        decision = rule(question, self.facts(label, zone), f"p{next(self._ticks)}")
        for change in decision.changes:
            assert (change.name.id in self.names) == (change.kind != "add")
            self.names[change.name.id] = change.name
            if change.kind == "remove":
                del self.names[change.name.id]
        return decision

    def ask(self, op, label, **fields):
        asked = request(op, label, **fields)
        label = checked_label(asked, self._limits.max_identity_length)
        verdict = self.decide(ops.decide, asked, label, asked.zone).verdict
        refused = isinstance(verdict, Error)
        return as_json({"ok": not refused, "error" if refused else "package": verdict})

    def check(self, *labels, zone="example", table=None, registrar=None, registrant=None):
        results = []
        for judgement in self.facts("", zone).zone.judge(labels, [table] if table else ()):
            if judgement.registrable:
                facts = self.facts(judgement.u_label, zone)
                answer = availability(
                    facts, Holder.of(registrar, registrant), [t.id for t in judgement.tables]
                )
                results.append({"available": answer.available, "conflicts": answer.conflicts})
            else:
                results.append({"available": False, "conflicts": []})
        return as_json({"ok": True, "results": results})
