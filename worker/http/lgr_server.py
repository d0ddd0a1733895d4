"""The routes of gbxyz/lgr_server, with its fields and statuses."""

import re
from collections.abc import Sequence
from functools import partial

from msgspec import Struct, json
from starlette.requests import Request
from starlette.responses import Response

from lgr_client.errors import RequestError
from lgr_client.messages.envelope import quoted
from lgr_client.messages.labels import LabelResult, LabelsReply, VariantsRequest
from lgr_engine import Reason
from lgr_engine.idna2008 import parse_label, to_a_label
from worker.catalog import Snapshot
from worker.http.admission import Admission
from worker.http.messages import STATUSES
from worker.service import Service

_HEADERS = {"access-control-allow-origin": "*"}
_JSON = "application/json; charset=utf-8"
_TAG = re.compile("[a-z]{2,3}(-[A-Za-z]{4})?")
_SEGMENTS = range(3, 6)


class LabelInfo(Struct, frozen=True):
    u_label: str
    a_label: str
    code_points: list[int]
    tag: str
    invalid_code_points: list[int]
    eligible: bool
    disposition: str
    index_label: str | None
    is_index_label: bool
    approx_variants: int


class VariantInfo(Struct, frozen=True):
    u_label: str
    a_label: str
    code_points: list[int]
    disposition: str


class PathError(Struct, frozen=True):
    """`error` is the HTTP status."""

    error: int
    message: str


async def heartbeat(_: Request) -> Response:
    return _response(True)


class LgrServerRoutes:
    def __init__(self, service: Service, admission: Admission) -> None:
        self._service = service
        self._admission = admission
        self._most_variants = service.settings.http.lgr_server_max_variants

    async def get(self, request: Request) -> Response:
        try:
            return _response(await self._answer(request.scope["path"][1:].split("/")))
        except RequestError as error:
            status = 400 if error.code == "too_large" else STATUSES[error.code]
            return _response(PathError(status, error.message), status)

    async def _answer(self, segments: Sequence[str]) -> object:
        if segments[0] == "heartbeat":
            return True
        if len(segments) not in _SEGMENTS:
            raise RequestError("bad_request", "expected a path such as /SET/TABLE/LABEL")
        folder, tag, label, *rest = segments
        snapshot = self._service.snapshot()
        table = _table_id(snapshot, folder, tag)
        if rest and rest[0] == "variants":
            return await self._admission.call(
                "listing", partial(self._variants, snapshot, table, label)
            )
        ask = partial(self._is_variant, rest[0]) if rest else self._info
        if rest or snapshot.needs_compiling([table]):
            return await self._admission.call("computing", partial(ask, snapshot, table, label))
        return ask(snapshot, table, label)

    def _info(self, snapshot: Snapshot, table: str, label: str) -> LabelInfo:
        result = self._judge(snapshot, table, label)
        u_label, index = result.u_label or "", result.index_label
        at_fault = [
            r.position for r in result.reasons if r.position is not None and r.code != "action"
        ]
        return LabelInfo(
            u_label=u_label,
            a_label=result.a_label or "",
            code_points=[*map(ord, u_label)],
            tag=table.partition("/")[2],
            invalid_code_points=[ord(u_label[position]) for position in at_fault],
            eligible=result.disposition != "invalid",
            disposition=result.disposition,
            index_label=index and to_a_label(index),
            is_index_label=index == u_label,
            approx_variants=result.permutations or 0,
        )

    def _variants(self, snapshot: Snapshot, table: str, label: str) -> list[VariantInfo]:
        most = self._most_variants
        listed = _eligible(self._judge(snapshot, table, label, most - 1))
        if listed.truncated:
            cause = f"too many variants ({listed.permutations}) for {quoted(label)} (max {most})"
            raise RequestError("too_large", cause)
        return [
            VariantInfo(each.u_label, each.a_label, [*map(ord, each.u_label)], each.disposition)
            for each in listed.variants or ()
        ]

    def _is_variant(self, other: str, snapshot: Snapshot, table: str, label: str) -> bool:
        """Equal index labels are not all: some variants have different ones."""
        first = _eligible(self._judge(snapshot, table, label)).u_label or ""
        if isinstance(second := parse_label(other), Reason):
            raise _no_label(other, second)
        return first == second.u_label or snapshot.table(table).table.collides(
            first, second.u_label
        )

    def _judge(
        self, snapshot: Snapshot, table: str, label: str, limit: int | None = None
    ) -> LabelResult:
        """With no `limit`, variants are counted and not listed."""
        wanted: list[str] | None = [] if limit is None else None
        request = VariantsRequest(table=table, labels=[label], dispositions=wanted, limit=limit)
        reply = self._service.answer(request, snapshot)
        assert isinstance(reply, LabelsReply)
        (result,) = reply.results
        if result.u_label is None:
            raise _no_label(label, result.reasons[0])
        return result


def _table_id(snapshot: Snapshot, folder: str, tag: str) -> str:
    table = f"{folder}/{tag}"
    if table in snapshot.sources or _TAG.fullmatch(tag):
        return table
    if any(each.startswith(f"{folder}/") for each in snapshot.sources):
        raise RequestError("bad_request", f"{quoted(tag)} is no language tag")
    raise RequestError("not_found", f"there is no set of tables {quoted(folder)}")


def _eligible(result: LabelResult) -> LabelResult:
    if result.disposition == "invalid":
        raise _no_label(result.input, result.reasons[0])
    return result


def _no_label(text: str, reason: Reason) -> RequestError:
    return RequestError("not_found", f"{quoted(text)} is invalid: {reason.message}")


def _response(body: object, status: int = 200) -> Response:
    return Response(json.encode(body), status, _HEADERS, _JSON)
