"""`GET /?name=NAME`: the page for people."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import partial
from itertools import groupby
from typing import NamedTuple

import jinja2
from msgspec import Struct, structs
from starlette.requests import Request
from starlette.responses import HTMLResponse, Response

from lgr_client.errors import RequestError
from lgr_client.messages.labels import LabelResult, LabelsReply, VariantLabel, VariantsRequest
from lgr_engine import Reason
from lgr_engine.idna2008 import MAX_OCTETS, parse_label
from lgr_engine.results import REGISTRABLE, notation, restrictiveness
from worker.catalog import Snapshot
from worker.catalog.judging import Coverage, under_first
from worker.http.admission import Admission
from worker.http.messages import STATUSES
from worker.label_files.cells import LONGEST_NAME, split_name
from worker.registry.policy.explanation import aligned
from worker.service import Service
from worker.settings.zones import JOINERS, decoded_label, u_labels

MOST_SHOWN = 60
"""Variants that may be registered, and as many others."""


class PageLookup(Struct, frozen=True):
    zone: str | None
    result: LabelResult
    variants: Sequence[VariantLabel]
    has_more: bool


def look_up(service: Service, name: str, table: str | None) -> PageLookup:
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
        return PageLookup(zone, result, result.variants or (), has_more=False)
    # In code point order, the few that can be registered may come after billions that cannot.
    others = [each for each in result.variants or () if each.disposition not in REGISTRABLE]
    registrable = ask(dispositions=sorted(REGISTRABLE)).variants or ()
    return PageLookup(zone, result, [*registrable, *others], has_more=True)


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


_HEADERS = {
    "content-security-policy": "default-src 'none'; style-src 'unsafe-inline'; img-src data:; "
    "form-action 'self'; base-uri 'none'",
    "x-content-type-options": "nosniff",
    "cache-control": "no-store",
}
_DOTTED_CIRCLE = "\u25cc"


class Character(NamedTuple):
    shown: str
    code_point: str
    name: str
    is_at_fault: bool


class Page:
    def __init__(self, service: Service, admission: Admission) -> None:
        self._service = service
        self._admission = admission
        environment = jinja2.Environment(
            loader=jinja2.PackageLoader(__package__, ""),
            autoescape=True,
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        environment.filters |= {
            "visible": _visible,
            "sentence": _sentence,
            "direction": _direction,
            "runs": _runs,
            "u_labels": u_labels,
        }
        self._template = environment.get_template("page.html")

    async def get(self, request: Request) -> Response:
        name, table = (request.query_params.get(key, "").strip() for key in ("name", "table"))
        answer, error, status = None, None, 200
        try:
            if len(name) > LONGEST_NAME:
                raise RequestError("bad_request", f"a name has at most {LONGEST_NAME} characters")
            if name:
                answer = await self._admission.call("listing", partial(self._answer, name, table))
        except RequestError as refusal:
            error, status = refusal, STATUSES[refusal.code]
        snapshot = self._service.catalog.snapshot
        zones = snapshot.zones.values()
        tables = {each for zone in zones for each in zone.settings.tables} or snapshot.sources
        page = self._template.render(
            name=name[:LONGEST_NAME],
            table=table,
            tables=sorted(tables),
            zones=[zone.name for zone in zones],
            answer=answer,
            error=error,
        )
        # A lone surrogate, as from the name of a file, has no UTF-8.
        return HTMLResponse(page.encode(errors="replace"), status, _HEADERS)

    def _answer(self, name: str, table: str) -> dict[str, object]:
        return _shown(look_up(self._service, name, table or None))


def _shown(found: PageLookup) -> dict[str, object]:
    result = found.result
    label = result.u_label or _as_judged(result)
    faults = {reason.position for reason in result.reasons}
    return {
        "zone": found.zone,
        "label": label,
        "result": result,
        "is_registrable": result.disposition in REGISTRABLE,
        "characters": [
            _character(char, place in faults) for place, char in enumerate(label[:MAX_OCTETS])
        ],
        "groups": _by_disposition(found.variants),
        "has_more": found.has_more,
    }


def _as_judged(result: LabelResult) -> str:
    """The text in which a refusal by IDNA2008 counts its positions."""
    has_position = any(reason.position is not None for reason in result.reasons)
    is_decoded = has_position and result.input.isascii()
    return decoded_label(result.input.lower()) if is_decoded else result.input


def _character(char: str, is_at_fault: bool) -> Character:
    shown = char if char.isprintable() else ""
    if unicodedata.category(char).startswith("M"):
        shown = _DOTTED_CIRCLE + shown
    return Character(shown, notation(char), unicodedata.name(char, "").lower(), is_at_fault)


def _direction(label: str) -> str:
    directions = (
        each for each in map(unicodedata.bidirectional, label) if each in ("L", "R", "AL")
    )
    return "ltr" if next(directions, "L") == "L" else "rtl"


def _by_disposition(variants: Iterable[VariantLabel]) -> dict[str, list[VariantLabel]]:
    groups = defaultdict(list)
    for variant in variants:
        groups[variant.disposition].append(variant)
    return {each: groups[each] for each in sorted(groups, key=restrictiveness, reverse=True)}


def _runs(variant: str, label: str) -> list[tuple[str, bool]]:
    """The variant in runs, each with whether it differs. A mark stays with its letter."""
    clusters: list[tuple[str, bool]] = []
    is_after_gap = False
    for own, theirs in aligned(variant, label):
        is_after_gap |= not own
        for char in own:
            cluster, differs = char, own != theirs or is_after_gap
            if clusters and (char in JOINERS or unicodedata.category(char).startswith("M")):
                base, base_differs = clusters.pop()
                cluster, differs = base + char, differs or base_differs
            clusters.append((cluster, differs))
            is_after_gap = False
    if is_after_gap and clusters:
        clusters[-1] = clusters[-1][0], True
    runs = groupby(clusters, lambda cluster: cluster[1])
    return [("".join(text for text, _ in run), differs) for differs, run in runs]


def _visible(text: str) -> str:
    """A control character could reorder the page's own words."""
    return "".join(c if c.isprintable() or c in JOINERS else f"[{notation(c)}]" for c in text)


def _sentence(message: str) -> str:
    """Without a position, which counts from 0: the page marks the character."""
    message = _visible(re.sub(r" at position \d+", "", message))
    return f"{message[:1].upper()}{message[1:]}."
