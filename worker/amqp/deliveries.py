"""A request as the broker delivered it, and what of it survives a move to another queue."""

import math
from contextlib import suppress
from itertools import islice
from time import monotonic
from typing import Any, Literal, TypeAlias

from msgspec import Struct
from pika.spec import BasicProperties

from lgr_client.amqp.deadlines import DEADLINE_HEADER, now_in_milliseconds
from lgr_client.amqp.frames import PERSISTENT
from lgr_client.amqp.publisher import DIRECT_REPLY_TO
from lgr_client.messages.envelope import ErrorCode, RequestId
from lgr_client.settings.broker import Lane
from worker.messages.codec import encode_error, salvage_id

Cause: TypeAlias = Literal["crashed", "internal", "reply_unroutable", "reply_refused", "discarded"]

CAUSE_HEADER = "lgr-cause"
DETAIL_HEADER = "lgr-detail"
TIME_HEADER = "lgr-time"

_ID_SEARCH_BYTES = 1024 * 1024
_MAX_HEADERS = 32
_MAX_HEADER_CHARACTERS = 512


class Delivery(Struct):
    tag: int
    properties: BasicProperties
    body: bytes
    received: float
    """By the monotonic clock."""
    lane: Lane = "urgent"
    expires: float = math.inf
    """When no worker may start on it any more, by the same clock."""
    sent: float = 0.0
    """Known of a request with both a deadline and an expiration. Of others, their receipt."""
    holds_up_next: bool = False
    """Its consumer holds so few requests that the next waits for its acknowledgement."""
    refusals: int = 0
    """How often the broker has refused the reply."""

    def header(self, name: str) -> Any:
        return (self.properties.headers or {}).get(name)

    def request_id(self) -> RequestId:
        return salvage_id(self.body, _ID_SEARCH_BYTES)

    def error_reply(self, code: ErrorCode, message: str) -> bytes:
        return encode_error(self.request_id(), code, message)

    def wants_direct_reply(self) -> bool:
        reply_to = self.properties.reply_to or ""
        if isinstance(reply_to, bytes):
            reply_to = reply_to.decode(errors="replace")
        return reply_to.startswith(DIRECT_REPLY_TO)

    def deadline(self) -> float | None:
        """Raises `ValueError`. Some clients send every header as text."""
        if (value := self.header(DEADLINE_HEADER)) is None:
            return None
        with suppress(ValueError, TypeError):
            if math.isfinite(milliseconds := float(value)):
                return milliseconds
        raise ValueError(f"the header {DEADLINE_HEADER} must be milliseconds since 1970")

    def read_time_limits(self) -> None:
        """Set `sent` and `expires`. Raises `ValueError`."""
        text = self.properties.expiration
        # 0 asks for delivery at once or never, and it has been delivered.
        allowed = int(text) / 1000 if text and text.isdigit() else 0
        self.sent, self.expires = self.received, self.received + (allowed or math.inf)
        if (deadline := self.deadline()) is not None:
            left = (deadline - now_in_milliseconds()) / 1000
            self.expires = min(self.expires, monotonic() + left)
            if allowed:
                self.sent = self.expires - allowed


def carried(properties: BasicProperties) -> BasicProperties:
    """Properties for publishing a request again, with nothing that the broker could refuse.

    `user_id` must be the publisher's own, `x-` headers are the broker's, and `CC`, a list, would
    send copies elsewhere.
    """
    plain = (
        (name, value)
        for name, value in (properties.headers or {}).items()
        if isinstance(name, str)
        and not name.startswith(("x-", "lgr-"))
        and type(value) in (str, bool, int)
        and len(str(value)) <= _MAX_HEADER_CHARACTERS
        and not (isinstance(value, int) and value.bit_length() > 63)
    )
    return BasicProperties(
        content_type=properties.content_type,
        headers=dict(islice(plain, _MAX_HEADERS)),
        delivery_mode=PERSISTENT,
        correlation_id=properties.correlation_id,
        reply_to=properties.reply_to,
        message_id=properties.message_id,
        timestamp=properties.timestamp,
        type=properties.type,
        app_id=properties.app_id,
    )
