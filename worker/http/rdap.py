"""`GET /v1/rdap/{name}`: the variants of a held name."""

from functools import partial
from http import HTTPStatus

from msgspec import Struct, json
from starlette.requests import Request
from starlette.responses import Response

from lgr_client.errors import RequestError
from worker.http.admission import Admission
from worker.http.messages import STATUSES
from worker.service import Service

_HEADERS = {"access-control-allow-origin": "*"}  # RFC 7480 5.6


class RdapError(Struct, frozen=True, rename="camel"):
    """RFC 9083 section 6."""

    error_code: int
    title: str
    description: list[str]


async def get_variants(service: Service, admission: Admission, request: Request) -> Response:
    look_up = partial(service.rdap_variants, request.path_params["name"])
    body: object
    try:
        body, status = await admission.call("store", look_up), 200
    except RequestError as error:
        status = STATUSES[error.code]
        body = RdapError(status, HTTPStatus(status).phrase, [error.message])
    return Response(json.encode(body), status, _HEADERS, "application/json")
