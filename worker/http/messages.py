"""`POST /v1/requests`: any request of the message format, and who may make it."""

import asyncio
import hmac
import logging
from contextlib import suppress

from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response

from lgr_client.errors import RequestError
from lgr_client.messages.labels import LabelsRequest
from lgr_client.messages.tables import TablesRequest
from worker.http.runner import Runner
from worker.http.statuses import STATUSES
from worker.messages.codec import too_many_bytes
from worker.service import Job, Service

_log = logging.getLogger(__name__)

_JSON = "application/json"
_HEADERS = {401: {"www-authenticate": "Bearer"}, 503: {"retry-after": "1"}}
_SECONDS_FOR_AN_ID = 0.25
"""Spent on the start of a body that is said to be too large, so that the refusal has its id."""


class Messages:
    def __init__(self, service: Service, runner: Runner) -> None:
        self._service = service
        self._runner = runner
        self._most_bytes = service.settings.limits.max_request_bytes
        token = service.settings.http.token
        self._token = token.reveal().strip().encode() if token else b""
        self._verbose = _log.isEnabledFor(logging.DEBUG)

    async def post(self, request: Request) -> Response:
        job = await self._receive(request)
        if not _is_open(job) and (refusal := self._without_token(request)):
            job.request, job.quick = refusal, True
        reply = job.run() if job.quick else await self._runner.answer(job)
        if job.error is None:
            if self._verbose:
                _log.debug("request answered", extra={"request_id": job.id, "op": job.op})
            return Response(reply, media_type=_JSON)
        fields = {"request_id": job.id, "op": job.op, "error": job.error}
        # Anyone can cause these, as fast as they like.
        _log.log(logging.DEBUG if _is_open(job) else logging.INFO, "request refused", extra=fields)
        status = STATUSES[job.error]
        return Response(reply, status, _HEADERS.get(status), _JSON)

    async def _receive(self, request: Request) -> Job:
        parts: list[bytes] = []
        declared = next((v for name, v in request.scope["headers"] if name == b"content-length"), 0)
        if float(declared) <= self._most_bytes:
            await self._read(request, parts)
            return self._service.accept(b"".join(parts))
        if "expect" not in request.headers:
            with suppress(TimeoutError):
                async with asyncio.timeout(_SECONDS_FOR_AN_ID):
                    await self._read(request, parts)
        return self._service.reject(b"".join(parts), too_many_bytes(self._most_bytes))

    async def _read(self, request: Request, parts: list[bytes]) -> None:
        """To the end, or to just past the limit."""
        room, has_more = self._most_bytes, True
        while has_more and room >= 0:
            message = await request.receive()
            if message["type"] != "http.request":
                raise ClientDisconnect
            parts.append(message["body"])
            room, has_more = room - len(parts[-1]), message["more_body"]

    def _without_token(self, request: Request) -> RequestError | None:
        scheme, _, given = request.headers.get("authorization", "").partition(" ")
        if not self._token:
            return RequestError(
                "unauthorized", "this request needs a token, and none is configured"
            )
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
