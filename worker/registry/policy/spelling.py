"""The one spelling under which a name is stored, be it valid today or not."""

import re
import string

from lgr_engine import punycode
from lgr_engine.idna2008 import ACE_PREFIX, MAX_OCTETS
from worker.settings.zones import u_labels

CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")

_LOWER_ASCII = str.maketrans(string.ascii_uppercase, string.ascii_lowercase)


def stored_label(text: str) -> str | None:
    """The U-label; or None for text that no zone can hold, such as a name with a dot.

    Zones hold names from before IDNA2008. An `xn--` label that encodes nothing stays as it is.
    """
    if not 0 < len(text) <= MAX_OCTETS or not _is_label(text):
        return None
    if not text.isascii():
        return text.translate(_LOWER_ASCII)
    text = text.lower()
    if not text.startswith(ACE_PREFIX):
        return text
    try:
        decoded = text.removeprefix(ACE_PREFIX).encode().decode("punycode")
    except (UnicodeError, OverflowError):
        return text
    return decoded if _is_label(decoded) and a_label(decoded) == text else text


def a_label(label: str) -> str:
    return label if label.isascii() else ACE_PREFIX + punycode.encode(label)


def ldh_name(label: str, zone: str) -> str:
    """In A-labels, with no final dot. The root zone's name is empty."""
    return f"{a_label(label)}.{zone}".rstrip(".")


def unicode_name(label: str, zone: str) -> str:
    return ".".join([label, *u_labels(zone)])


def _is_label(text: str) -> bool:
    return "." not in text and " " not in text and not CONTROL.search(text)
