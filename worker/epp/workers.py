"""Requests to the service, whether it is behind the queue or in this process."""

import uuid
from collections.abc import Callable
from typing import TypeVar

import msgspec

from lgr_client.errors import RequestError
from lgr_client.messages.envelope import ErrorReply, Reply, Request

_R = TypeVar("_R", bound=Reply)


def unique() -> str:
    return f"epp-{uuid.uuid4().hex}"


class Workers:
    def __init__(self, handle: Callable[[bytes], bytes]) -> None:
        self._handle = handle

    def ask(self, request: Request, kind: type[_R]) -> _R:
        """Raises `RequestError`. The id is new each time, so that a resent write acts once."""
        request = msgspec.structs.replace(request, id=unique())
        body = self._handle(msgspec.json.encode(request))
        try:
            if msgspec.json.decode(body, type=Reply).ok:
                return msgspec.json.decode(body, type=kind)
            error = msgspec.json.decode(body, type=ErrorReply).error
        except msgspec.DecodeError as problem:
            raise RequestError("internal", f"the reply cannot be read: {problem}") from None
        raise RequestError(error.code, error.message)
