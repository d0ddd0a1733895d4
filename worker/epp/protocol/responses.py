"""Responses (RFC 5730 2.6, 3): reading the registry's, adding to them, and writing our own."""

import re
import uuid
from collections.abc import Callable, Iterable, Sequence
from enum import IntEnum
from typing import TypeAlias

from worker.epp.protocol import documents, sloppy_xml
from worker.epp.protocol.documents import Element, add, epp, namespace, serialize, token

Forward: TypeAlias = Callable[[bytes], bytes]
"""The registry's own handler: a command in, its response out."""

_DONE, _PENDING, _LOGGED_OUT, _FIRST_FAILURE, _FIRST_CLOSING = 1000, 1001, 1500, 2000, 2500
_DATA = (epp("resData"), epp("extension"), "/".join(map(epp, ("result", "extValue", "value"))))
_CODE = re.compile(rb"""code\s*=\s*["']([^"']*)""")


def is_plainly_done(data: bytes) -> bool:
    """Whether it has no code but 1000, as far as one can tell without parsing it."""
    return _CODE.findall(data) == [b"1000"]


class Response:
    """A response whose code cannot be read has neither succeeded nor failed."""

    def __init__(self, data: bytes) -> None:
        self.data = data
        self.is_well_formed = self.is_exact = True
        """Unless it is exact, `root` is a guess: good for a hint, and never for a proof."""
        try:
            self.root = documents.parse(data)
            results = self.root.iterfind(f"{epp('response')}/{epp('result')}")
            codes = (documents.collapse(result.get("code", "")) for result in results)
            self.codes = [int(code) if len(code) == 4 and code.isdecimal() else 0 for code in codes]
        except documents.DocumentError:
            self.codes, self.is_well_formed = sloppy_xml.result_codes(data), False
            self.root, self.is_exact = sloppy_xml.recover(data if self.codes else b"")
        self.code = self.codes[0] if self.codes else 0

    @property
    def done(self) -> bool:
        return self.code == _DONE

    @property
    def accepted(self) -> bool:
        """Done, or pending."""
        return self.code in (_DONE, _PENDING)

    @property
    def failed(self) -> bool:
        return self.code >= _FIRST_FAILURE

    @property
    def is_conclusive(self) -> bool:
        return self.accepted or self.failed

    @property
    def ends_session(self) -> bool:
        return self.code == _LOGGED_OUT or self.code >= _FIRST_CLOSING

    @property
    def transaction(self) -> str | None:
        """The svTRID."""
        return token(self.find(f"{epp('trID')}/{epp('svTRID')}")) or None

    def element(self, tag: str) -> Element | None:
        """Data of an object or an extension, also where RFC 9038 has moved it."""
        if self.failed:  # Its <value> is then the client's own.
            return None
        found = (self.find(f"{place}/{tag}") for place in _DATA)
        return next((element for element in found if element is not None), None)

    def extended(self, elements: Iterable[Element]) -> bytes:
        """The response with these extensions, except those that the registry gave itself."""
        extension, identifiers = self.find(epp("extension")), self.find(epp("trID"))
        given = set() if extension is None else set(map(namespace, documents.children(extension)))
        wanted = [each for each in elements if namespace(each) not in given]
        if not wanted or identifiers is None or not self.is_well_formed:
            return self.data
        if extension is None:
            extension = epp.new("extension")
            identifiers.addprevious(extension)
        extension.extend(wanted)
        return documents.serialize(self.root)

    def find(self, path: str) -> Element | None:
        return self.root.find(f"{epp('response')}/{path}")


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
