"""From bytes to a request, with an error that says what is wrong; and from a reply to bytes."""

import codecs
import re
from contextlib import suppress
from itertools import islice
from typing import TypeAlias, get_args

import msgspec

from lgr_client.errors import RequestError
from lgr_client.messages.envelope import Error, ErrorCode, ErrorReply, RequestId
from lgr_client.messages.labels import CheckRequest, VariantsRequest
from lgr_client.messages.observations import ObserveRequest
from lgr_client.messages.packages import PackageRequest
from lgr_client.messages.tables import TablesRequest

AnyRequest: TypeAlias = (
    CheckRequest | VariantsRequest | TablesRequest | PackageRequest | ObserveRequest
)

OPS: dict[type, str] = {kind: kind.__struct_config__.tag for kind in get_args(AnyRequest)}
UNKNOWN_OP = "unknown"

_LONGEST_MESSAGE = 300
_MOST_TOKENS = 5000
_TOKEN = re.compile(rb'"(?:[^"\\]++|\\.)*+"?|[\[{]+|[\]}]+', re.DOTALL)
_ID_VALUE = re.compile(rb'\s*:\s*("(?:[^"\\]++|\\.)*+"|-?\d++(?=\s*[,}]))')
_UNREADABLE = (msgspec.DecodeError, UnicodeError, RecursionError)


class _OnlyId(msgspec.Struct):
    id: RequestId = None


_decode = msgspec.json.Decoder(AnyRequest).decode
encode_reply = msgspec.json.Encoder().encode


def encode_error(request_id: RequestId, code: ErrorCode, message: str) -> bytes:
    # A lone surrogate, as from the name of a file, has no UTF-8.
    message = message.encode(errors="backslashreplace").decode()
    return encode_reply(ErrorReply(id=request_id, error=Error(code, message)))


def decode_request(body: bytes, max_bytes: int) -> AnyRequest:
    """Raises `RequestError`."""
    if len(body) > max_bytes:
        raise too_many_bytes(max_bytes)
    try:
        request: AnyRequest = _decode(body.removeprefix(codecs.BOM_UTF8))
    except _UNREADABLE as error:
        raise RequestError("bad_request", _explain(error, body)) from None
    return request


def too_many_bytes(max_bytes: int) -> RequestError:
    return RequestError("too_large", f"a request may have at most {max_bytes} bytes")


def salvage_id(body: bytes, max_bytes: int) -> RequestId:
    """The id of a request that cannot be decoded, if that much of it can be read."""
    body = body[:max_bytes]
    with suppress(*_UNREADABLE):
        return msgspec.json.decode(body, type=_OnlyId).id
    depth = 0
    for token in islice(_TOKEN.finditer(body), _MOST_TOKENS):
        text = token.group()
        if not text.startswith(b'"'):
            depth += len(text) if text[0] in b"[{" else -len(text)
        elif depth == 1 and text == b'"id"' and (value := _ID_VALUE.match(body, token.end())):
            with suppress(*_UNREADABLE):
                found: RequestId = msgspec.json.decode(value.group(1))
                return found
    return None


def _explain(error: Exception, body: bytes) -> str:
    # NUL: UTF-16 of ASCII is well-formed UTF-8 too.
    if body.decode(errors="ignore").encode() != body or b"\0" in body[:4]:
        return "the request is not UTF-8"
    if isinstance(error, RecursionError):
        return "the request is nested too deeply"
    message = str(error)
    if len(message) > _LONGEST_MESSAGE:
        message = message[:_LONGEST_MESSAGE] + "..."
    if message.endswith(("`$.op`", "`op`")):
        message += f"; the ops are {', '.join(OPS.values())}"
    return message
