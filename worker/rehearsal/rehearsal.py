"""Playing the cases of every configured zone."""

from collections import Counter, deque
from collections.abc import Collection, Iterator, Mapping, Sequence

from msgspec import structs

from worker.catalog import Zone
from worker.rehearsal import cases, findings
from worker.rehearsal.cases import Case, Create, ZoneTable
from worker.rehearsal.findings import RehearsalFinding
from worker.rehearsal.label_sets import LabelSet
from worker.rehearsal.scratch_registry import ScratchRegistry, scratch_registry
from worker.settings import Settings


class Rehearsal:
    def __init__(
        self,
        settings: Settings,
        label_sets: Mapping[str, LabelSet],
        *,
        idn_only: Collection[str] = (),
        registrants: bool = False,
    ) -> None:
        """`idn_only` and `registrants` are what ICANN was told, whatever the settings are."""
        self.counts = Counter[str]()
        """Of `creates`, and of `tables` that had labels."""
        self._settings = settings
        self._label_sets = label_sets
        self._idn_only = idn_only
        self._registrants = registrants

    def run(self) -> Iterator[RehearsalFinding]:
        """Raises `RequestError` for a zone that lacks a table."""
        with scratch_registry(self._settings) as registry:
            zones = [registry.snapshot.zone(name) for name in self._settings.zones]
            aliases = self._settings.epp.languages
            tables = {z.name: list(cases.zone_tables(z, self._label_sets, aliases)) for z in zones}
            idn_only = {*self._idn_only, *(zone.name for zone in zones if zone.settings.idn_only)}
            for zone in zones:
                for own in tables[zone.name]:
                    self.counts["tables"] += own.labels is not None
                    yield from _of_table(own)
                for case in self._cases(zone, tables, idn_only):
                    yield from self._play(registry, case)

    def _cases(
        self, zone: Zone, tables: Mapping[str, Sequence[ZoneTable]], idn_only: Collection[str]
    ) -> Iterator[Case]:
        def applies(create: Create) -> bool:
            return not (create.u_label.isascii() and create.zone in idn_only)

        members = [each for name in zone.members for each in tables[name]]
        for own in tables[zone.name]:
            for case in cases.idn_01(own, members, registrants=self._registrants):
                if applies(case.first):
                    yield structs.replace(case, then=list(filter(applies, case.then)))
        if zone.name in idn_only:
            yield from cases.idn_02(zone.name, tables[zone.name])

    def _play(self, registry: ScratchRegistry, case: Case) -> Iterator[RehearsalFinding]:
        """Names add up, as in ICANN's test. One that exists already is tried in a later round."""
        first, waiting = case.first, deque(case.then)
        self.counts["creates"] += 1
        while (outcome := registry.create(first)).succeeded == first.succeeds:
            later = deque[Create]()
            while waiting:
                if registry.has(create := waiting.popleft()) and create.name != first.name:
                    later.append(create)
                    continue
                self.counts["creates"] += 1
                outcome = registry.create(create)
                if outcome.succeeded != create.succeeds:
                    yield findings.of_create(create, first, outcome)
                    if outcome.succeeded:
                        break  # A name that should not be there would change the other answers.
            registry.empty()
            if not (waiting := later + waiting):
                return
        yield findings.of_create(first, None, outcome)
        registry.empty()


def _of_table(own: ZoneTable) -> Iterator[RehearsalFinding]:
    if own.labels is None:
        reason = "no label file has its name, an alias or a language of it as its tag"
        yield RehearsalFinding(kind="untested", zone=own.zone, table=own.table, reason=reason)
        return
    if not own.is_permitted:
        permitted = " or ".join(own.labels.policies) or "no policy"
        reason = f"the policy is {own.policy}, and ICANN permits only {permitted}"
        look_at = own.policy_setting
        yield RehearsalFinding(
            kind="policy", zone=own.zone, table=own.table, reason=reason, look_at=look_at
        )
    if twice := cases.listed_twice(own.labels):
        flaw = "a harmless flaw of ICANN's file, which lists a name as another's variant too"
        reason = f"{flaw}: {', '.join(twice)}"
        yield RehearsalFinding(kind="labels", zone=own.zone, table=own.table, reason=reason)
