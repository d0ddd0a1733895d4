"""What the page asks the service. It asks as nobody, and no reply to that names a holder."""

from collections.abc import Sequence

from msgspec import Struct, structs

from lgr_client.errors import RequestError
from lgr_client.messages.labels import LabelResult, LabelsReply, VariantLabel, VariantsRequest
from lgr_engine import Reason
from lgr_engine.idna2008 import parse_label
from lgr_engine.results import REGISTRABLE
from worker.catalog import Snapshot
from worker.catalog.coverage import Coverage
from worker.catalog.judging import under_first
from worker.label_files.cells import split_name
from worker.service import Service

MOST_SHOWN = 60
"""Variants that may be registered, and as many others."""


class Lookup(Struct, frozen=True):
    zone: str | None
    result: LabelResult
    variants: Sequence[VariantLabel]
    has_more: bool


def look_up(service: Service, name: str, table: str | None) -> Lookup:
    """A bare label is taken to be in the first zone. Raises `RequestError`."""
    snapshot, (label, zone) = service.snapshot(), split_name(name)
    zones = [*snapshot.zones, *snapshot.broken_zones]
    if zones:
        zone = snapshot.zone(zone or zones[0]).name
    else:
        zone, table = None, table or _fitting_table(service, snapshot, label)
    request = VariantsRequest(labels=[label], zone=zone, table=table, limit=MOST_SHOWN)

    def ask(**changes: object) -> LabelResult:
        reply = service.answer(structs.replace(request, **changes), snapshot)
        assert isinstance(reply, LabelsReply)
        return reply.results[0]

    result = ask()
    if not result.truncated:
        return Lookup(zone, result, result.variants or (), has_more=False)
    # In code point order, the few that can be registered may come after billions that cannot.
    others = [each for each in result.variants or () if each.disposition not in REGISTRABLE]
    registrable = ask(dispositions=sorted(REGISTRABLE)).variants or ()
    return Lookup(zone, result, [*registrable, *others], has_more=True)


def _fitting_table(service: Service, snapshot: Snapshot, text: str) -> str:
    """The first that accepts the label, or else the one that came closest."""
    ids = sorted(snapshot.sources.keys() - snapshot.problems.keys())
    if not 0 < len(ids) <= service.settings.tables.cache_size:
        raise RequestError("bad_request", "choose a table" if ids else "there are no tables")
    tables = []
    for table_id in ids:
        try:
            tables.append(snapshot.table(table_id))
        except RequestError:
            continue
    if isinstance(label := parse_label(text), Reason) or not tables:
        return ids[0]
    judge = under_first(text, label, Coverage(tables)).table
    return judge.id if judge else ids[0]
