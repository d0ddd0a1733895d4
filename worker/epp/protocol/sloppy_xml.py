"""What can still be read of a registry's response that is not well-formed."""

import re

from lxml import etree

from worker.epp.protocol import documents
from worker.epp.protocol.documents import Element, epp

_SKIPPED = rb"(?:\s|<\?.*?\?>|<!--.*?-->)*+"
_TAG = rb"<(?:[\w.-]+:)?"
_CODE = rb"""result\s+code\s*=\s*(?:"\s*(\d{4})\s*"|'\s*(\d{4})\s*')\s*/?>"""
_HEAD = re.compile(
    rb"(?s)(?:\xef\xbb\xbf)?%(skip)b(%(tag)bepp\s[^<>]*>)%(skip)b%(tag)bresponse(?:\s[^<>]*)?>"
    rb"%(skip)b%(tag)b%(code)b" % {b"skip": _SKIPPED, b"tag": _TAG, b"code": _CODE}
)
_RESULT = re.compile(_TAG + _CODE)


def result_codes(frame: bytes) -> list[int]:
    """Empty unless the frame opens as a response does, and no other result contradicts that one.

    Only a failure may have several results (RFC 5730 2.6).
    """
    head = _HEAD.match(frame)
    if head is None or epp.uri.encode() not in head[1]:
        return []
    others = _RESULT.finditer(frame, head.end())
    codes = [int(head[2] or head[3]), *(int(each[1] or each[2]) for each in others)]
    return codes if len(codes) == 1 or min(codes) >= 2000 else []


def recover(frame: bytes) -> tuple[Element, bool]:
    """The parser's best guess, and whether it is exact: undeclared prefixes garble nothing."""
    parser = documents.new_parser(recover=True)
    try:
        root = etree.fromstring(documents.unpadded(frame).lstrip(), parser)
    except etree.XMLSyntaxError:
        root = None
    if root is None or root.tag != epp("epp"):
        return epp.new("epp"), False
    errors = [each for each in parser.error_log if each.level_name != "WARNING"]
    return root, all(each.domain_name == "NAMESPACE" for each in errors)


def is_bound(element: Element) -> bool:
    """Whether every prefix in an element of a recovered tree is declared."""
    names = (str(name) for each in element.iter("*") for name in (each.tag, *each.attrib))
    return not any(":" in name.rpartition("}")[2] for name in names)
