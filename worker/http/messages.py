"""`POST /v1/requests`: any request of the message format, and who may make it."""

import asyncio
import hmac
import logging
from contextlib import suppress

from starlette.datastructures import Headers
from starlette.types import Receive, Scope, Send

from lgr_client.errors import RequestError
from lgr_client.messages.envelope import ErrorCode
from lgr_client.messages.labels import LabelsRequest
from lgr_client.messages.tables import TablesRequest
from worker.http.admission import Admission
from worker.http.metrics import HttpMetrics
from worker.messages.codec import too_many_bytes
from worker.service import Job, Service

_log = logging.getLogger(__name__)

PATH = "/v1/requests"

STATUSES: dict[ErrorCode, int] = {
    "bad_request": 400,
    "unauthorized": 401,
    "unknown_table": 404,
    "unknown_zone": 404,
    "not_found": 404,
    "table_not_in_force": 409,
    "exists": 409,
    "blocked_variant": 409,
    "not_same_entity": 409,
    "conflict": 409,
    "too_large": 413,
    "invalid_label": 422,
    "internal": 500,
    "unavailable": 503,
}


_JSON = (b"content-type", b"application/json")
_MORE_HEADERS = {401: (b"www-authenticate", b"Bearer"), 503: (b"retry-after", b"1")}
_SECONDS_FOR_AN_ID = 0.25
"""Spent on the start of a body that is said to be too large, so that the refusal has its id."""


class Messages:
    """Plain ASGI, as the framework's request and response would cost half as much as a check."""

    def __init__(self, service: Service, admission: Admission, metrics: HttpMetrics) -> None:
        self._service = service
        self._admission = admission
        self._responses = metrics.responses
        self._most_bytes = service.settings.limits.max_request_bytes
        token = service.settings.http.token
        self._token = token.reveal().strip().encode() if token else b""
        self._verbose = _log.isEnabledFor(logging.DEBUG)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if float(dict(scope["headers"]).get(b"content-length", 0)) > self._most_bytes:
            job = await self._too_large(scope, receive)
        elif not (first := await receive()).get("more_body", True):
            job = self._service.accept(first["body"])
        elif await self._read(receive, parts := [first.get("body", b"")]):
            job = self._service.accept(b"".join(parts))
        else:
            return
        if not _is_open(job) and (refusal := self._without_token(scope)):
            job.refuse(refusal)
        if job.quick:
            reply = job.run()
            # So that the checks of one turn run together. Each send would cool the CPU's caches.
            await asyncio.sleep(0)
        else:
            reply = await self._admission.answer(job)
        status, headers = 200, [(b"content-length", b"%d" % len(reply)), _JSON]
        if job.error is not None:
            status = STATUSES[job.error]
            headers += [_MORE_HEADERS[status]] if status in _MORE_HEADERS else []
        if job.error is not None or self._verbose:
            job.log_answer()
        self._responses("requests", status).inc()
        await send({"type": "http.response.start", "status": status, "headers": headers})
        await send({"type": "http.response.body", "body": reply})

    async def _read(self, receive: Receive, parts: list[bytes]) -> bool:
        """To the end, or to just past the limit. False if the client has gone."""
        room, has_more = self._most_bytes - sum(map(len, parts)), True
        while has_more and room >= 0:
            if (message := await receive())["type"] != "http.request":
                return False
            parts.append(message["body"])
            room, has_more = room - len(parts[-1]), message["more_body"]
        return True

    async def _too_large(self, scope: Scope, receive: Receive) -> Job:
        parts: list[bytes] = []
        if "expect" not in Headers(scope=scope):
            with suppress(TimeoutError):
                async with asyncio.timeout(_SECONDS_FOR_AN_ID):
                    await self._read(receive, parts)
        return self._service.reject(b"".join(parts), too_many_bytes(self._most_bytes))

    def _without_token(self, scope: Scope) -> RequestError | None:
        if not self._token:
            return RequestError("unauthorized", "this request needs a token, and none is set up")
        scheme, _, given = Headers(scope=scope).get("authorization", "").partition(" ")
        is_right = hmac.compare_digest(given.strip(" ").encode("latin-1"), self._token)
        if scheme.lower() == "bearer" and is_right:
            return None
        return RequestError("unauthorized", "this request needs `Authorization: Bearer TOKEN`")


def _is_open(job: Job) -> bool:
    """A request that names a holder could probe for who holds a name."""
    request = job.request
    if isinstance(request, LabelsRequest):
        return request.registrar is None and request.registrant is None
    return isinstance(request, TablesRequest | RequestError)
