"""Dead letters as a reader sees them, and their sorting on disk, as a queue may outgrow memory."""

import sqlite3
import sys
from collections.abc import Iterator
from functools import cached_property
from typing import get_args

from msgspec import Struct
from pika.spec import BasicProperties

from lgr_client.messages.envelope import RequestId
from worker.amqp.deliveries import (
    CAUSE_HEADER,
    DETAIL_HEADER,
    TIME_HEADER,
    Cause,
    Delivery,
    carried,
)

CAUSES = (*get_args(Cause), "rejected", "expired", "maxlen", "delivery_limit", "unknown")
"""Ours, and then the broker's."""

_PAGE_LETTERS = 500
_PAGE_BYTES = 4 * 1024 * 1024


class LetterSummary(Struct, frozen=True, kw_only=True):
    time: str | None
    cause: str
    detail: str | None
    id: RequestId
    correlation_id: str | None
    reply_to: str | None
    body: str
    """Bytes that are not UTF-8 are shown as escapes. The queue keeps the original."""


class DeadLetter:
    def __init__(self, delivery: Delivery) -> None:
        self.delivery = delivery

    @cached_property
    def summary(self) -> LetterSummary:
        delivery = self.delivery
        # An operator's policy may have the broker itself send letters here.
        cause = delivery.header(CAUSE_HEADER) or delivery.header("x-first-death-reason")
        return LetterSummary(
            time=_text(delivery.header(TIME_HEADER)),
            cause=_text(cause) or "unknown",
            detail=_text(delivery.header(DETAIL_HEADER)),
            id=delivery.request_id(),
            correlation_id=_text(delivery.properties.correlation_id),
            reply_to=_text(delivery.properties.reply_to),
            body=_text(delivery.body) or "",
        )


class SortedLetters:
    """Oldest first, which the queue does not keep once letters have been handed back."""

    def __init__(self, scratch: sqlite3.Connection) -> None:
        self._scratch = scratch
        scratch.execute("CREATE TABLE letters (time, tag, properties, body)")
        scratch.execute("CREATE INDEX by_time ON letters (time)")

    def add(self, letter: DeadLetter) -> None:
        delivery, summary = letter.delivery, letter.summary
        # Only what is known to encode again, and all that a summary or a replay reads.
        kept = carried(delivery.properties)
        noted = {
            TIME_HEADER: summary.time,
            CAUSE_HEADER: summary.cause,
            DETAIL_HEADER: summary.detail,
        }
        kept.headers = (kept.headers or {}) | noted
        row = (summary.time or "", delivery.tag, b"".join(kept.encode()), delivery.body)
        self._scratch.execute("INSERT INTO letters VALUES (?, ?, ?, ?)", row)

    def pages(self, limit: int | None) -> Iterator[list[DeadLetter]]:
        query = "SELECT tag, properties, body FROM letters ORDER BY time, rowid LIMIT ?"
        page: list[DeadLetter] = []
        size = 0
        for tag, encoded, body in self._scratch.execute(query, [min(limit or -1, sys.maxsize)]):
            page.append(DeadLetter(Delivery(tag, BasicProperties().decode(encoded), body, 0)))
            size += len(body)
            if len(page) == _PAGE_LETTERS or size >= _PAGE_BYTES:
                yield page
                page, size = [], 0
        if page:
            yield page


def _text(value: object) -> str | None:
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    return None if value is None else str(value)
