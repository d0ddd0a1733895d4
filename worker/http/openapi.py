"""The OpenAPI description. Its schemas are made from the types that the routes take and give."""

from collections import defaultdict
from importlib import metadata
from typing import Any, TypeAlias

from worker.http.lgr_server import LabelInfo, PathError, VariantInfo
from worker.http.messages import STATUSES
from worker.http.rdap import RdapError
from worker.messages.schema import definitions
from worker.registry.policy.publishing import RdapVariants

_Object: TypeAlias = dict[str, Any]

_PLACE = "#/components/schemas"
_TEXT = {"type": "string"}
_BOOLEAN = {"type": "boolean"}
_PATH_PARAMETERS = {
    "name": "A full name, in U-labels or A-labels.",
    "set": "The folder of the table, whose id is `set/table`.",
    "table": "The table's file name, without its extension.",
    "label": "A U-label or an A-label.",
    "other": "Another label.",
}


def description() -> _Object:
    types = RdapVariants, RdapError, LabelInfo, VariantInfo, PathError
    return {
        "openapi": "3.1.0",
        "info": {"title": "lgr-worker", "version": metadata.version("lgr-worker")},
        "paths": {"/v1/requests": {"post": _requests()}} | _own_paths() | _lgr_server_paths(),
        "components": {
            "schemas": definitions(_PLACE, *types),
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
        },
    }


def _requests() -> _Object:
    codes = defaultdict(list)
    for code, status in STATUSES.items():
        codes[status].append(f"`{code}`")
    errors = {str(s): _response(", ".join(each), _ref("ErrorReply")) for s, each in codes.items()}
    example = {"op": "check", "table": "de", "labels": ["straße"]}
    body = {"application/json": {"schema": _ref("Request"), "example": example}}
    return {
        "operationId": "request",
        "summary": "Any request of the message format.",
        "description": "`check`, `variants` and `tables` are open. Any other op, and any request "
        "that names a `registrar` or a `registrant`, needs the token.",
        "security": [{}, {"token": []}],
        "requestBody": {"required": True, "content": body},
        "responses": {"200": _response("The reply.", _ref("Reply"))} | errors,
    }


def _own_paths() -> _Object:
    rdap_errors = {
        "400": "It is no full name.",
        "404": "The name is not held, or there is no such zone.",
        "503": "The store cannot tell.",
    }
    rdap = {"200": _response("The other names of its package.", _ref("RdapVariants"))}
    rdap |= {status: _response(text, _ref("RdapError")) for status, text in rdap_errors.items()}
    page = {"default": _response("The page.", _TEXT, "text/html")}
    query = [{"name": name, "in": "query", "schema": _TEXT} for name in ("name", "table")]
    itself = {"200": _response("This description.", {"type": "object"})}
    return (
        _get("/v1/rdap/{name}", "rdapVariants", "The member `variants` of RFC 9083.", rdap)
        | _get("/v1/openapi.json", "openApi", "This description.", itself)
        | _get("/", "page", "A page that checks a name, for people.", page, *query)
    )


def _lgr_server_paths() -> _Object:
    errors = {
        "400": "The path is malformed, or the label has too many variants to list.",
        "404": "There is no such table, or the label is invalid.",
        "409": "The table is not in force.",
        "503": "The server is too busy.",
    }

    def get(ending: str, operation: str, summary: str, schema: _Object) -> _Object:
        responses = {"200": _response("The answer.", schema)}
        responses |= {status: _response(text, _ref("PathError")) for status, text in errors.items()}
        return _get("/{set}/{table}/{label}" + ending, operation, summary, responses)

    variants = {"type": "array", "items": _ref("VariantInfo")}
    alive = {"200": _response("Always `true`.", _BOOLEAN)}
    return (
        get("", "label", "What a table makes of a label.", _ref("LabelInfo"))
        | get("/variants", "labelVariants", "The variants of a label.", variants)
        | get("/{other}", "isVariant", "Whether two labels collide.", _BOOLEAN)
        | _get("/heartbeat", "heartbeat", "Whether the server answers.", alive)
    )


def _get(path: str, operation: str, summary: str, responses: _Object, *query: _Object) -> _Object:
    parameters = [
        {"name": name, "in": "path", "required": True, "description": text, "schema": _TEXT}
        for name, text in _PATH_PARAMETERS.items()
        if f"{{{name}}}" in path
    ]
    about = {"operationId": operation, "summary": summary}
    return {path: {"get": about | {"parameters": [*parameters, *query], "responses": responses}}}


def _response(text: str, schema: _Object, media_type: str = "application/json") -> _Object:
    return {"description": text, "content": {media_type: {"schema": schema}}}


def _ref(name: str) -> _Object:
    return {"$ref": f"{_PLACE}/{name}"}
