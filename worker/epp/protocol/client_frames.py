"""Reading a client's frame.

What we forward, the registry parses again. So whatever two parsers could read differently is
refused here: else the plugin would check one name and the registry create another.
"""

import codecs
import re
from collections.abc import Mapping
from dataclasses import dataclass

from lxml import etree

from worker.epp.protocol import documents
from worker.epp.protocol.documents import Element, Namespace, children, epp, local_name, namespace
from worker.epp.protocol.responses import Code, RefusalError

_DECLARED = re.compile(rb"""<\?xml\s[^>]*?encoding\s*=\s*["']([^"']*)""")
# Markup is plain ASCII in these, which is not so in UTF-7, UTF-16, EBCDIC or Shift JIS.
_SINGLE_BYTE = re.compile(rb"(?i)us-ascii|iso-8859-(?:[1-9]|1[35])|windows-125[0-7]")
_DTD = re.compile(rb"(?s)(?:\s|<\?.*?\?>|<!--.*?-->)*+<!DOCTYPE")
_ONE_CDATA = re.compile(rb"<[^>]*><!\[CDATA\[[^]]*]]></[^>]*>")

_WRITES = ("create", "delete", "transfer", "update")
_TRANSFER_OPS = ("approve", "cancel", "query", "reject", "request")
_TRANSACTION_LENGTHS = range(3, 65)
_LONGEST_TOKEN = 255


@dataclass(frozen=True)
class Frame:
    """A client's frame, well-formed. `action` is the `<create>`, `<login>`... of a command."""

    data: bytes
    encoding: str
    root: Element
    action: Element | None
    extensions: list[Element]
    transaction: str | None
    """The clTRID, if there is one that a response can carry."""


@dataclass(frozen=True)
class DomainCommand:
    frame: Frame
    mapping: Namespace
    """RFC 5731's, or one of the registry's own."""
    verb: str
    names: list[str]
    """Exactly one, except in a check."""
    registrant: str | None
    """Of a create, or the new one of an update, where "" removes it."""
    op: str | None
    """Of a transfer."""


def read_frame(data: bytes, max_bytes: int) -> Frame:
    if len(data) > max_bytes:
        raise _syntax(f"the frame is longer than {max_bytes} bytes")
    text = documents.unpadded(data).removeprefix(codecs.BOM_UTF8)
    if _DTD.match(text):
        raise _syntax("a DTD is not allowed")
    encoding = _encoding(text)
    try:
        root = documents.parse(text, encoding)
    except documents.DocumentError as error:
        raise _syntax(str(error)) from None
    parts = root.findall(f"{epp('command')}/*")
    transaction = documents.token(root.find(f"{epp('command')}/{epp('clTRID')}"))
    return Frame(
        data,
        encoding,
        root,
        parts[0] if parts else None,
        root.findall(f"{epp('command')}/{epp('extension')}/*"),
        transaction if len(transaction) in _TRANSACTION_LENGTHS else None,
    )


def read_domain_command(frame: Frame, mappings: Mapping[str, Namespace]) -> DomainCommand | None:
    """None for any other frame, once it is sure to hide no domain command."""
    subject = _subject(frame, mappings)
    writes = (mapping(verb) for mapping in mappings.values() for verb in _WRITES)
    if any(element is not subject for element in frame.root.iter(*writes)):
        raise _syntax("a domain command is out of place")
    domain = None if subject is None else mappings.get(namespace(subject) or "")
    if frame.action is None or subject is None or domain is None:
        return None
    verb = local_name(subject)
    if frame.action.tag != epp(verb):
        raise _syntax(f"<domain:{verb}> must stand in <{verb}>")
    if any(namespace(child) != domain.uri for child in children(subject)):
        raise _syntax(f"<domain:{verb}> holds an element of another namespace")
    names, registrant = _names(subject, domain), _registrant(subject, domain)
    require_utf_8(frame, "".join([*names, registrant or ""]))
    op = documents.collapse(frame.action.get("op", "")) if verb == "transfer" else None
    if op is not None and op not in _TRANSFER_OPS:
        raise _syntax(f"op must be one of {', '.join(_TRANSFER_OPS)}")
    return DomainCommand(frame, domain, verb, names, registrant, op)


def require_utf_8(frame: Frame, text: str) -> None:
    if frame.encoding != "UTF-8" and not text.isascii():
        raise _syntax("a name that is not ASCII must be sent in UTF-8")


def name_value(element: Element) -> str:
    if not 0 < len(name := value(element)) <= _LONGEST_TOKEN:
        raise RefusalError(Code.MALFORMED, f"a name must have 1 to {_LONGEST_TOKEN} characters")
    return name


def only(parent: Element, name: str) -> Element | None:
    """The one element of this name below `parent`, in any namespace and at any depth."""
    found = list(parent.iterdescendants(f"{{*}}{name}"))
    if len(found) > 1:
        raise _syntax(f"there is more than one <{name}>")
    return found[0] if found else None


def value(element: Element) -> str:
    """The token in an element. Parsers differ on text that is split into several nodes."""
    if len(element) or _is_split_by_cdata(element):
        raise _syntax(f"<{local_name(element)}> must hold one piece of text")
    return documents.token(element)


def _is_split_by_cdata(element: Element) -> bool:
    markup = etree.tostring(element, with_tail=False)
    return b"<![CDATA[" in markup and not _ONE_CDATA.fullmatch(markup)


def _encoding(text: bytes) -> str:
    declared = _DECLARED.match(text)
    name = declared[1] if declared else b"UTF-8"
    if b"\0" in text or not (name.upper() in (b"UTF-8", b"UTF8") or _SINGLE_BYTE.fullmatch(name)):
        raise _syntax("the frame must be in UTF-8")
    return name.decode().upper().replace("UTF8", "UTF-8")


def _subject(frame: Frame, mappings: Mapping[str, Namespace]) -> Element | None:
    """The object's own element, such as `<domain:create>`, of a frame with one command."""
    if len(children(frame.root)) != 1:
        raise _syntax("a frame must hold exactly one command")
    if frame.action is None:
        return None
    rest = [element.tag for element in frame.action.itersiblings("*")]
    if len(set(rest)) != len(rest) or not {epp("extension"), epp("clTRID")}.issuperset(rest):
        raise _syntax("a frame must hold exactly one command")
    subjects = children(frame.action)
    if len(subjects) > 1 and any(namespace(subject) in mappings for subject in subjects):
        raise _syntax("a command must have exactly one object")
    return subjects[0] if subjects else None


def _names(subject: Element, domain: Namespace) -> list[str]:
    elements = subject.findall(domain("name"))
    if subject.tag == domain("check"):
        well_placed = bool(elements) and elements == children(subject)
    else:
        well_placed = elements == [only(subject, "name")]
    if not well_placed:
        raise _syntax("<domain:name> is missing or out of place")
    return list(map(name_value, elements))


def _registrant(subject: Element, domain: Namespace) -> str | None:
    element = only(subject, "registrant")
    if element is None:
        return None
    place = domain("registrant")
    if subject.tag == domain("update"):
        place = f"{domain('chg')}/{place}"
    if element is not subject.find(place):
        raise _syntax("<domain:registrant> is out of place")
    registrant = value(element)
    if len(registrant) > _LONGEST_TOKEN or not registrant.isprintable():
        raise RefusalError(Code.MALFORMED, "the registrant is not a contact id")
    return registrant


def _syntax(reason: str) -> RefusalError:
    return RefusalError(Code.SYNTAX, reason)
