"""Result codes (RFC 5730 3), and the responses that we write ourselves."""

import uuid
from collections.abc import Sequence
from enum import IntEnum

from worker.epp.protocol.documents import Element, add, epp, serialize


class Code(IntEnum):
    message: str

    def __new__(cls, value: int, message: str = "") -> "Code":
        code = int.__new__(cls, value)
        code._value_ = value
        code.message = message
        return code

    DONE = 1000, "Command completed successfully"
    MESSAGE = 1301, "Command completed successfully; ack to dequeue"
    SYNTAX = 2001, "Command syntax error"
    USE = 2002, "Command use error"
    MALFORMED = 2005, "Parameter value syntax error"
    NOT_TRANSFERABLE = 2106, "Object is not eligible for transfer"
    AUTHENTICATION = 2200, "Authentication error"
    AUTHORIZATION = 2201, "Authorization error"
    PENDING_TRANSFER = 2300, "Object pending transfer"
    EXISTS = 2302, "Object exists"
    ABSENT = 2303, "Object does not exist"
    STATUS = 2304, "Object status prohibits operation"
    ASSOCIATED = 2305, "Object association prohibits operation"
    POLICY = 2306, "Parameter value policy error"
    FAILED = 2400, "Command failed"
    CLOSING = 2500, "Command failed; server closing connection"
    SESSION_LIMIT = 2502, "Session limit exceeded; server closing connection"


class RefusalError(Exception):
    """Ends a command with our own answer. `value` is a copy of the element at fault."""

    def __init__(self, code: Code, reason: str = "", value: Element | None = None) -> None:
        super().__init__(code, reason, value)
        self.code = code
        self.reason = reason
        self.value = value

    def response(self, transaction: str | None = None) -> bytes:
        root, result = _skeleton(self.code, transaction)
        if self.reason:
            detail = add(result, epp("extValue"))
            # The schema wants an element even where no one element is at fault.
            add(detail, epp("value")).append(epp.new("undef") if self.value is None else self.value)
            add(detail, epp("reason"), _printable(self.reason))
        return serialize(root)


def success(data: Element, transaction: str | None, extensions: Sequence[Element] = ()) -> bytes:
    root, result = _skeleton(Code.DONE, transaction)
    holder = epp.new("resData")
    holder.append(data)
    result.addnext(holder)
    if extensions:
        extension = epp.new("extension")
        extension.extend(extensions)
        holder.addnext(extension)
    return serialize(root)


def _skeleton(code: Code, transaction: str | None) -> tuple[Element, Element]:
    root = epp.new("epp")
    response = add(root, epp("response"))
    result = add(response, epp("result"), code=str(code.value))
    add(result, epp("msg"), code.message)
    identifiers = add(response, epp("trID"))
    if transaction:
        add(identifiers, epp("clTRID"), transaction)
    add(identifiers, epp("svTRID"), f"LGR-{uuid.uuid4().hex}")
    return root, result


def _printable(text: str) -> str:
    """A reason may quote a table, and so hold characters that XML cannot."""
    return "".join(char if char.isprintable() else f"U+{ord(char):04X}" for char in text)
