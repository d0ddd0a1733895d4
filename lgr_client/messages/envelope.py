"""What all requests and replies share, and the error reply."""

from typing import Literal, TypeAlias

from msgspec import Struct

RequestId: TypeAlias = str | int | None

ErrorCode: TypeAlias = Literal[
    "bad_request",
    "unauthorized",
    "too_large",
    "unknown_table",
    "unknown_zone",
    "table_not_in_force",
    "invalid_label",
    "exists",
    "blocked_variant",
    "not_same_entity",
    "not_found",
    "conflict",
    "unavailable",
    "internal",
]


# Defaults are not sent, so that a worker of an earlier release takes a call that uses nothing new.
class Request(
    Struct,
    frozen=True,
    kw_only=True,
    tag_field="op",
    forbid_unknown_fields=True,
    omit_defaults=True,
):
    """A misspelt field is refused: ignoring `zone` would turn a collision into a yes."""

    id: RequestId = None


class Reply(Struct, frozen=True, kw_only=True):
    id: RequestId = None
    ok: bool = True


class Error(Struct, frozen=True):
    code: ErrorCode
    message: str


class ErrorReply(Reply, frozen=True, kw_only=True):
    ok: bool = False
    error: Error


def quoted(text: str, most: int = 80) -> str:
    """Request text as an error message may show it: escaped, and of bounded length."""
    return repr(text) if len(text) <= most else f"{text[:most]!r}..."
