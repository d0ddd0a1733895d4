"""What a worker does for the store between requests."""

import logging
import threading
import time
from collections.abc import Callable, Iterable

from msgspec import Struct, structs

from lgr_client.errors import RequestError
from worker.catalog import Zone
from worker.registry.metrics import StoreMetrics
from worker.registry.registry import Registry
from worker.registry.store.trust import ZoneError
from worker.registry.zones.views import ZoneView

log = logging.getLogger(__name__)

_ROUND_SECONDS = 0.25
_RETRY_SECONDS = 1.0
_CLEAN_UP_SECONDS = 15.0
_RENEWALS_IN_A_LEASE = 4


class _Served(Struct, frozen=True):
    """A zone as the last look left it."""

    zone: Zone
    table_set: int
    rebuilding: bool
    unlinked: frozenset[str]
    due: float


class _Refusal(Struct, frozen=True):
    message: str
    due: float


class Maintenance:
    """Announces new tables, rebuilds keys, drops what has expired, and feeds the gauges."""

    def __init__(
        self, registry: Registry, metrics: StoreMetrics, zones: Callable[[], Iterable[Zone]]
    ) -> None:
        self._registry = registry
        self._metrics = metrics
        self._zones = zones
        self._renewal_seconds = registry.settings.rollout_seconds / _RENEWALS_IN_A_LEASE
        self._served: dict[str, _Served] = {}
        self._problem: str | None = None
        self._refused: dict[str, _Refusal] = {}
        self._clean_up_due = self._retry_at = 0.0
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="store-maintenance", daemon=True)
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        self._thread.join(self._registry.settings.timeout_seconds)

    def _run(self) -> None:
        pause = 0.0
        while not self._stopping.wait(pause):
            try:
                pause = 0.0 if self._round() else _ROUND_SECONDS
            except Exception:
                log.exception("the maintenance of the store failed")
                pause = _CLEAN_UP_SECONDS

    def _round(self) -> bool:
        """Returns whether work is left."""
        zones = {zone.name: zone for zone in self._zones()}
        for name in {*self._served, *self._refused} - zones.keys():
            self._served.pop(name, None)
            self._refused.pop(name, None)
            self._metrics.forget_zone(name)
        if time.monotonic() < self._retry_at:
            return False
        try:
            # The zones first: no write may delay noticing a loss, or hide a standby.
            busy = [*map(self._look, filter(self._is_due, zones.values())), self._clean_up()]
        except RequestError as error:
            if self._problem != error.message:
                log.error("%s", error.message)
            self._problem = error.message
            self._retry_at = time.monotonic() + _RETRY_SECONDS
            self._metrics.up.set(0)
            return False
        if self._problem:
            log.info("the store answers again")
        self._problem = None
        self._metrics.up.set(1)
        return any(busy)

    def _clean_up(self) -> bool:
        if time.monotonic() < self._clean_up_due:
            return False
        store, size = self._registry.store, self._registry.settings.batch_size
        store.check_format()
        with store.transaction("bulk") as txn:
            dropped = txn.forget_old(self._registry.settings.replay_seconds, size)
        if dropped < size:
            self._clean_up_due = time.monotonic() + _CLEAN_UP_SECONDS
        return dropped == size

    def _is_due(self, zone: Zone) -> bool:
        if refusal := self._refused.get(zone.name):
            return time.monotonic() >= refusal.due
        served = self._served.get(zone.name)
        return served is None or served.zone is not zone or time.monotonic() >= served.due

    def _look(self, zone: Zone) -> bool:
        """A zone that is refused holds up no other."""
        before = self._refused.get(zone.name)
        try:
            busy = self._maintain(zone)
        except ZoneError as error:
            if before is None or before.message != error.message:
                log.error("%s", error.message)
            self._refused[zone.name] = _Refusal(error.message, time.monotonic() + _RETRY_SECONDS)
            self._metrics.trusted.labels(zone.name).set(0)
            return False
        if self._refused.pop(zone.name, None):
            log.info("zone %r is answered again", zone.name)
        self._metrics.trusted.labels(zone.name).set(1)
        return busy

    def _maintain(self, zone: Zone) -> bool:
        registry, before = self._registry, self._served.get(zone.name)
        view = registry.views.refresh(zone)
        state, rebuilding = view.state, view.rebuilding is not None
        self._renew_lease(view, before)
        if rebuilding != (before is not None and before.rebuilding):
            log.info("zone %r: rebuild of keys %s", zone.name, "begun" if rebuilding else "done")
        self._metrics.rebuilding.labels(zone.name).set(rebuilding)
        unlinked = frozenset(view.states.keys() - zone.members.keys())
        if unlinked and not (before and before.unlinked == unlinked):
            log.warning(
                "zone %r: the store has it in a set with %s, whose names count though this "
                "configuration lacks their `variant_of`",
                zone.name,
                ", ".join(sorted(unlinked)),
            )
        served = _Served(zone, view.sets.current, rebuilding, unlinked, due=0.0)
        self._served[zone.name] = served
        with registry.store.transaction() as txn:
            self._metrics.show_holds(zone.name, txn.names.holds(state.id))
        if view.rebuilding:
            registry.rollout.rebuild(view.rebuilding)
        elif not registry.rollout.sweep(zone.name):
            pause = min(registry.settings.upkeep_seconds, self._renewal_seconds)
            self._served[zone.name] = structs.replace(served, due=time.monotonic() + pause)
            return False
        return True

    def _renew_lease(self, view: ZoneView, before: _Served | None) -> None:
        """Tell workers on older tables that these are running, so that they count them too."""
        sets = view.state.sets
        own = sets[view.sets.current]
        # Tables that come back, by a reload or after their last worker has gone, are a rollback.
        was_gone = own.idle_seconds > self._registry.settings.rollout_seconds
        returned = before.table_set != own.id if before else was_gone
        if returned and any(other.rank > own.rank for other in sets.values()):
            with self._registry.store.transaction("write") as txn:
                txn.lock(view.state.name)
                txn.zones.promote(view.state.id, own.id)
                txn.zones.update(view.state.id)
        elif own.idle_seconds > self._renewal_seconds:
            with self._registry.store.transaction("write") as txn:
                txn.zones.note_running(own.id)
