"""EPP's namespaces, and reading and writing its XML."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import TypeAlias

from lxml import etree

Element: TypeAlias = etree._Element

_XML_SPACE = re.compile(r"[ \t\r\n]+")


class DocumentError(Exception):
    """A frame is not an EPP document that we are willing to read."""


@dataclass(frozen=True)
class Namespace:
    uri: str
    prefix: str | None
    """The usual one, which some clients expect."""

    def __call__(self, name: str) -> str:
        """The tag of an element."""
        return f"{{{self.uri}}}{name}"

    def new(self, name: str, text: str | None = None) -> Element:
        """An element that declares this namespace."""
        element = etree.Element(self(name), nsmap={self.prefix: self.uri})  # type: ignore[dict-item]
        element.text = text
        return element


epp = Namespace("urn:ietf:params:xml:ns:epp-1.0", None)
domain = Namespace("urn:ietf:params:xml:ns:domain-1.0", "domain")


def unpadded(frame: bytes) -> bytes:
    """Without the NUL of a C string, which some peers send. UTF-16 keeps its own."""
    text = frame.rstrip(b"\0")
    return frame if b"\0" in text else text


def new_parser(encoding: str | None = None, *, recover: bool = False) -> etree.XMLParser:
    """It fetches nothing, and expands no entity. A parser is not thread-safe, and is cheap."""
    return etree.XMLParser(
        encoding=encoding,
        recover=recover,
        resolve_entities=False,
        no_network=True,
        strip_cdata=False,
    )


def parse(frame: bytes, encoding: str | None = None) -> Element:
    """The `<epp>` element."""
    parser = new_parser(encoding)
    try:
        root = etree.fromstring(unpadded(frame), parser)
    except etree.XMLSyntaxError as error:
        line, column = error.position
        raise DocumentError(f"not well-formed XML at line {line}, column {column}") from None
    if root.getroottree().docinfo.internalDTD is not None:
        raise DocumentError("a DTD is not allowed")
    if root.tag != epp("epp"):
        raise DocumentError(f"the root element must be <epp> of {epp.uri}")
    return root


def serialize(root: Element) -> bytes:
    return b'<?xml version="1.0" encoding="UTF-8"?>\n' + etree.tostring(root, encoding="UTF-8")


def children(parent: Element) -> list[Element]:
    """The child elements, without comments and processing instructions."""
    return list(parent.iterchildren("*"))


def namespace(element: Element) -> str | None:
    # Not by QName, which refuses the unbound prefixes that a sloppy response may have.
    tag = str(element.tag)
    return tag[1:].rpartition("}")[0] if tag.startswith("{") else None


def local_name(element: Element) -> str:
    return str(element.tag).rpartition("}")[2]


def collapse(text: str) -> str:
    """The value of an XML Schema token. Other spaces, such as U+00A0, are part of it."""
    return _XML_SPACE.sub(" ", text).strip(" ")


def token(element: Element | None) -> str:
    """An element's text as a token, or "" for no element."""
    return "" if element is None else collapse("".join(map(str, element.itertext())))


def field(parent: Element | None, name: str) -> Element | None:
    """The child of this name in its parent's namespace."""
    return None if parent is None else parent.find(f"{{{namespace(parent)}}}{name}")


def fields(parent: Element | None, name: str) -> list[Element]:
    return [] if parent is None else parent.findall(f"{{{namespace(parent)}}}{name}")


def is_true(element: Element, attribute: str) -> bool | None:
    """An XML Schema boolean. None if it is missing, or is something else."""
    text = collapse(element.get(attribute, ""))
    return {"1": True, "true": True, "0": False, "false": False}.get(text)


def seconds(element: Element | None) -> float | None:
    """A date and time as seconds since 1970. EPP's are in UTC (RFC 5730 5)."""
    text = token(element)
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        return None
    since_1970 = moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    return since_1970 if "T" in text and since_1970 > 0 else None


def add(parent: Element, tag: str, text: str | None = None, **attributes: str) -> Element:
    """Append an element of a namespace that is declared already."""
    element = etree.SubElement(parent, tag, attributes)
    element.text = text
    return element


def remove(element: Element, *, and_empty_parent: bool = False) -> None:
    parent = element.getparent()
    assert parent is not None
    parent.remove(element)
    if and_empty_parent and not children(parent):
        remove(parent)
