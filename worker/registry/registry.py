"""The registry as the service sees it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import chain
from time import perf_counter
from typing import Any, Literal, TypeAlias, TypeVar

from msgspec import structs
from prometheus_client import CollectorRegistry
from sqlalchemy import Connection

from lgr_client.errors import RequestError
from lgr_client.messages.envelope import Error
from lgr_client.messages.observations import ObserveReply, ObserveRequest
from lgr_client.messages.packages import InfoRequest, Package, PackageReply, PackageRequest
from lgr_engine import Budget, BudgetExceededError
from lgr_engine.limits import UNLIMITED
from worker.catalog import Judgement, TableVersion, Zone
from worker.registry.batch import Batch
from worker.registry.maintenance import Maintenance
from worker.registry.metrics import StoreMetrics
from worker.registry.policy import ops
from worker.registry.policy.availability import FREE, Availability, availability
from worker.registry.policy.explanation import NameExplanation, explain
from worker.registry.policy.names import Holder
from worker.registry.policy.observations import observing
from worker.registry.policy.publishing import RdapVariants, rdap_variants
from worker.registry.policy.requests import check_identities, checked_label, not_found
from worker.registry.policy.spelling import stored_label
from worker.registry.policy.table_history import NotCompiledError
from worker.registry.repository import Repository, Work
from worker.registry.store import freed_rows
from worker.registry.store.replies import ReplyRow
from worker.registry.store.trust import ZoneError
from worker.settings import Settings

T = TypeVar("T")

Question: TypeAlias = tuple[Sequence[Judgement], str | None, str | None, Budget]
"""A request's labels, its registrar, its registrant, and what it may still spend."""
_Wanted: TypeAlias = Mapping[str, Sequence[TableVersion]]
"""The labels that the rules allow, each with the tables that it would be registered under."""

_NOT_REGISTRABLE = Availability("invalid_label")


class Registry:
    """Thread-safe, and usable while the store is down. Every refusal is a `RequestError`."""

    def __init__(
        self,
        settings: Settings,
        metrics_registry: CollectorRegistry | None = None,
        before_change: Callable[[list[str]], None] | None = None,
    ) -> None:
        self._repository = Repository(settings, serves=True, before_change=before_change)
        self.archive = self._repository.archive
        self._longest_identity = settings.store.max_identity_length
        self._metrics = StoreMetrics(metrics_registry or CollectorRegistry())
        self._maintenance: Maintenance | None = None

    def start(self, zones: Callable[[], Iterable[Zone]]) -> None:
        """Keep the store in step with the zones, in the background."""
        self._maintenance = Maintenance(self._repository, self._metrics, zones)
        self._maintenance.start()

    def close(self) -> None:
        if self._maintenance:
            self._maintenance.stop()
        self._repository.close()

    def availability(
        self,
        zone: Zone,
        judgements: Sequence[Judgement],
        registrar: str | None = None,
        registrant: str | None = None,
        budget: Budget = UNLIMITED,
    ) -> list[Availability]:
        """Whether `register` would grant each label, by one query. Raises `BudgetExceededError`."""
        check_identities(self._longest_identity, registrar=registrar, registrant=registrant)
        wanted = _wanted(judgements)
        answers = {}
        if wanted:
            look_up = partial(self._look_up, zone, wanted, registrar, registrant, budget)
            answers = self._counted(zone, "read", look_up)
        return _in_order(judgements, answers)

    def availability_together(
        self, zone: Zone, questions: Sequence[Question]
    ) -> list[list[Availability] | None]:
        """One query for several requests. Ask `availability` for each that it leaves None."""

        def answer(batch: Batch, question: Question) -> list[Availability] | None:
            judgements, registrar, registrant, budget = question
            try:
                check_identities(self._longest_identity, registrar=registrar, registrant=registrant)
                holder = Holder.of(registrar, registrant)
                answers, _ = _decide(batch, _wanted(judgements), holder, budget)
            except (RequestError, NotCompiledError, BudgetExceededError):
                return None
            return _in_order(judgements, answers)

        def work(batch: Batch, _: Connection) -> list[list[Availability] | None]:
            return [answer(batch, each) if batch.is_whole else None for each in questions]

        labels = _wanted(chain.from_iterable(judgements for judgements, *_ in questions))
        with suppress(RequestError), self._metrics.seconds["read"].time():
            # During a rebuild, one label can have too many keys for all to wait on.
            if not self._repository.views.get(zone).rebuilding:
                return self._repository.run(zone, labels, work, "sample")
        return [None] * len(questions)

    def apply(self, zone: Zone, request: PackageRequest) -> PackageReply:
        label = checked_label(request, self._longest_identity)
        reads = isinstance(request, InfoRequest)
        row = None if reads or request.id in (None, "") else ReplyRow(zone.name, label, request)

        def work(batch: Batch, connection: Connection) -> Package | Error:
            if row and (earlier := row.recall(connection)):
                self._metrics.replays.inc()
                return earlier
            verdict = batch.decide(ops.decide, request, label)
            if row:
                # A refusal too: its redelivery must not succeed behind the client's back.
                row.remember(connection, verdict, batch.now)
            return verdict

        verdict = self._run(zone, label, work, "read" if reads else "write")
        if isinstance(verdict, Error):
            raise RequestError(verdict.code, verdict.message)
        return PackageReply(id=request.id, package=verdict)

    def observe(self, zone: Zone, request: ObserveRequest) -> ObserveReply:
        """Most observations change nothing, and take no lock. A redelivered one is only a hint."""
        label = checked_label(request, self._longest_identity)

        def work(batch: Batch, connection: Connection) -> tuple[ObserveReply, bool]:
            is_absent = batch.facts(label).held is None
            freed = freed_rows.recall(connection, batch.zone_id, label) if is_absent else None
            reply = batch.decide(observing.decide, observing.Observation(request, freed), label)
            return reply, bool(batch.changes)

        reply, changes = self._run(zone, label, work, "read")
        if changes:
            reply, _ = self._run(zone, label, work, "write")
        return structs.replace(reply, id=request.id)

    def explain(self, zone: Zone, judgement: Judgement, asker: Holder) -> NameExplanation:
        """Why `availability` answers as it does. Unlike that, it names holders."""
        check_identities(self._longest_identity, **structs.asdict(asker))
        label = judgement.u_label or stored_label(judgement.input)
        if label is None:
            return explain(zone, judgement, None, asker)

        def work(batch: Batch, _: Connection) -> NameExplanation:
            return explain(zone, judgement, batch.facts(label), asker)

        return self._run(zone, label, work, "read")

    def rdap_variants(self, zone: Zone, text: str) -> RdapVariants:
        if (label := stored_label(text)) is None:
            raise not_found(text)
        return self._run(zone, label, lambda batch, _: rdap_variants(batch.facts(label)), "read")

    def _look_up(
        self,
        zone: Zone,
        wanted: _Wanted,
        registrar: str | None,
        registrant: str | None,
        budget: Budget,
    ) -> dict[str, Availability]:
        if len(wanted) == 1 and self._repository.is_vacant(zone, *wanted):
            return dict.fromkeys(wanted, FREE)
        holder, answers = Holder.of(registrar, registrant), dict[str, Availability]()

        def work(batch: Batch, _: Connection) -> dict[str, Availability]:
            found, steps = _decide(batch, wanted, holder, budget)
            budget.spend(steps)
            if batch.is_whole:
                return found
            if any(name.has_expired(batch.now) for name in batch.names()):
                return {}
            return {label: answer for label, answer in found.items() if answer.is_final}

        # A sample settles a label in a crowd of any size. Where it settles none, read them all.
        run = self._repository.run
        while wanted:
            answers |= run(zone, wanted, work, "sample") or run(zone, wanted, work, "read")
            wanted = {label: tables for label, tables in wanted.items() if label not in answers}
        return answers

    def _run(self, zone: Zone, label: str, work: Work[T], access: Literal["read", "write"]) -> T:
        return self._counted(
            zone, access, partial(self._repository.run, zone, [label], work, access)
        )

    def _counted(self, zone: Zone, access: str, ask: Callable[[], T]) -> T:
        began = perf_counter()
        try:
            return ask()
        except RequestError as error:
            if error.code == "unavailable":
                self._metrics.failures.inc()
            if isinstance(error, ZoneError):
                self._metrics.trusted.labels(zone.name).set(0)
            raise
        finally:
            self._metrics.seconds[access].observe(perf_counter() - began)


def _wanted(judgements: Iterable[Judgement]) -> _Wanted:
    return {each.u_label: each.tables for each in judgements if each.registrable and each.u_label}


def _decide(
    batch: Batch, wanted: _Wanted, holder: Holder, budget: Budget
) -> tuple[dict[str, Availability], int]:
    """Also the steps taken. An attempt that stops for a table to be compiled must cost none."""
    own = batch.tables.budget = Budget(budget.remaining)
    answers = {
        label: availability(batch.facts(label), holder, [table.id for table in tables])
        if batch.has_names_near(label)
        else FREE
        for label, tables in wanted.items()
    }
    return answers, budget.remaining - own.remaining


def _in_order(
    judgements: Iterable[Judgement], answers: Mapping[Any, Availability]
) -> list[Availability]:
    return [answers.get(each.u_label, _NOT_REGISTRABLE) for each in judgements]
