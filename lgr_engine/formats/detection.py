"""Telling formats apart by content, and naming what is no table at all."""

import codecs
import re
from typing import Literal

from lgr_engine.formats.findings import refusal
from lgr_engine.formats.xml.source import wide_encoding

_UNPACK = "; unpack it first"
_SIGNATURES = {
    b"PK\x03\x04": "a ZIP archive or an office document" + _UNPACK,
    b"\x1f\x8b": "compressed with gzip" + _UNPACK,
    **{b"BZh%d1AY" % level: "compressed with bzip2" + _UNPACK for level in range(1, 10)},
    b"\xfd7zXZ\x00": "compressed with xz" + _UNPACK,
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard" + _UNPACK,
    b"7z\xbc\xaf\x27\x1c": "a 7-Zip archive" + _UNPACK,
    b"%PDF-": "a PDF document, not a table",
    b"\xd0\xcf\x11\xe0": "an office document; save the table as plain text",
    b"{\\rtf": "rich text (RTF); save the table as plain text",
    b"version https://git-lfs": "a Git LFS pointer; run git lfs pull to get the table",
}
_HEAD_BYTES = 65536
_HTML = re.compile(r"<(!doctype\s+html|html|head|body|pre|table|title|h\d|div|p)[\s>]", re.I)
_FIRST_TAG = re.compile(r"<(?![?]|!--)")
_TABLE_MARKUP = re.compile(r"^[ \t]*<(\?xml\s|lgr[\s>])", re.MULTILINE)


def is_xml(data: bytes) -> bool:
    """Raises `TableError` for what can be no table."""
    return _kind(data) == "xml"


def is_html(data: bytes) -> bool:
    return _kind(data) == "html"


def _kind(data: bytes) -> Literal["xml", "html", "text"]:
    for signature, what in _SIGNATURES.items():
        if data.startswith(signature):
            raise refusal("not_a_table", f"the file is {what}")
    if data[257:263] in (b"ustar\x00", b"ustar "):
        raise refusal("not_a_table", f"the file is a tar archive{_UNPACK}")
    head = codecs.decode(data[:_HEAD_BYTES], wide_encoding(data) or "utf-8", "replace")
    start = head.lstrip("\ufeff \t\r\n")
    if not start and len(data) <= _HEAD_BYTES:
        raise refusal("not_a_table", "the file is empty")
    if not start.startswith("<"):
        if _TABLE_MARKUP.search(head):
            message = "an XML table must start with <?xml or <lgr; remove the text above that"
            raise refusal("not_well_formed", message, 1)
        return "text"
    first_tag = _FIRST_TAG.search(re.sub(r"(?s)<!--.*?(-->|\Z)", "", start))
    return "html" if first_tag and _HTML.match(first_tag.string, first_tag.start()) else "xml"
