"""Which code answers which path."""

import logging
from collections.abc import Awaitable, Callable
from functools import partial
from typing import TypeAlias

from msgspec import json
from starlette.convertors import PathConvertor, register_url_convertor
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Route, Router
from starlette.types import ASGIApp, Receive, Scope, Send

from worker.http import messages, openapi, rdap
from worker.http.admission import Admission
from worker.http.lgr_server import LgrServerRoutes, heartbeat
from worker.http.metrics import HttpMetrics
from worker.http.page import Page
from worker.messages.codec import encode_error
from worker.service import Service

_log = logging.getLogger(__name__)

Endpoint: TypeAlias = Callable[[Request], Awaitable[Response]]


class _Rest(PathConvertor):
    regex = "(?s:.*)"  # Starlette's own stops at a line break.


register_url_convertor("rest", _Rest())


def application(service: Service, admission: Admission, metrics: HttpMetrics) -> ASGIApp:
    description = json.encode(openapi.description())

    async def describe(_: Request) -> Response:
        return Response(description, media_type="application/json")

    async def healthy(_: Request) -> Response:
        return PlainTextResponse("ok\n")

    async def ready(request: Request) -> Response:
        failing = PlainTextResponse("failing: tables\n", 503)
        return await healthy(request) if service.ready else failing

    def route(name: str, path: str, endpoint: Endpoint) -> Route:
        return Route(path, _Counted(name, endpoint, metrics), methods=["GET"])

    post = messages.Messages(service, admission, metrics)
    routes = [
        route("probe", "/heartbeat", heartbeat),
        Route(messages.PATH, post, methods=["POST"]),
        route("rdap", "/v1/rdap/{name:rest}", partial(rdap.get_variants, service, admission)),
        route("openapi", "/v1/openapi.json", describe),
        route("page", "/", Page(service, admission).get),
        route("probe", "/healthz", healthy),
        route("probe", "/readyz", ready),
    ]
    # As the default, so that a wrong method on any path above is told as that.
    others = route("lgr_server", "/{path:rest}", LgrServerRoutes(service, admission).get)
    router = Router(routes, redirect_slashes=False, default=others)

    async def dispatch(scope: Scope, receive: Receive, send: Send) -> None:
        """Most requests are for one route, and need no search."""
        is_message = scope["path"] == messages.PATH and scope["method"] == "POST"
        await (post if is_message else router)(scope, receive, send)

    return dispatch


class _Counted:
    def __init__(self, name: str, endpoint: Endpoint, metrics: HttpMetrics) -> None:
        self._name = name
        self._endpoint = endpoint
        self._responses = metrics.responses

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        try:
            response = await self._endpoint(Request(scope, receive))
        except Exception:
            _log.exception("an HTTP request failed", extra={"route": self._name})
            body = encode_error(None, "internal", "the server failed; its log has the cause")
            response = Response(body, 500, media_type="application/json")
        self._responses(self._name, response.status_code).inc()
        await response(scope, receive, send)
