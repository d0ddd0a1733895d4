"""A request as the broker delivered it, and what of it survives a move to another queue."""

from itertools import islice
from typing import Any, Literal, TypeAlias

from msgspec import Struct
from pika.spec import BasicProperties

from lgr_client.amqp.frames import PERSISTENT
from lgr_client.amqp.publisher import DIRECT_REPLY_TO
from lgr_client.messages.envelope import RequestId
from worker.messages.codec import salvage_id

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
    retried: bool = False
    """It comes from the retry queue, whose next request waits for its acknowledgement."""
    refusals: int = 0
    """How often the broker has refused the reply."""

    def header(self, name: str) -> Any:
        return (self.properties.headers or {}).get(name)

    def request_id(self) -> RequestId:
        return salvage_id(self.body, _ID_SEARCH_BYTES)

    def wants_direct_reply(self) -> bool:
        reply_to = self.properties.reply_to or ""
        if isinstance(reply_to, bytes):
            reply_to = reply_to.decode(errors="replace")
        return reply_to.startswith(DIRECT_REPLY_TO)

    def expired(self, now: float) -> bool:
        """Whether its whole `expiration` has passed in our hands. No two clocks are compared."""
        if (milliseconds := self.properties.expiration) is None:
            return False
        # 0 asks for delivery at once or never, and it has been delivered.
        return milliseconds.isdigit() and 0 < int(milliseconds) < 1000 * (now - self.received)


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
