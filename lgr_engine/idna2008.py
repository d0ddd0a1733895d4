"""The registration checks of IDNA2008 (RFC 5891 section 4), which come before any table's.

The `idna` package is the authority. A fast path accepts the common labels without it, and never
refuses one: whatever it does not recognise goes to the package.
"""

import re
import string
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import suppress

import idna
from idna.idnadata import codepoint_classes
from msgspec import Struct, structs

from lgr_engine import punycode
from lgr_engine.limits import UNLIMITED, Budget
from lgr_engine.results import Reason, notation

MAX_OCTETS = 63
ACE_PREFIX = "xn--"
_LOWER_ASCII = str.maketrans(string.ascii_uppercase, string.ascii_lowercase)

# For each code point.
_ENCODING_STEPS = 1
_DECODING_STEPS = 2
_PACKAGE_STEPS = 3
_NEEDS_WHOLE_LABEL = re.compile("[\u0660-\u0669\u06f0-\u06f9\u200c\u30fb]")
"""RFC 5892 A.1, and A.7 to A.9."""


class Label(Struct, frozen=True, gc=False):
    """A label that IDNA2008 lets be registered. For plain ASCII, the two forms are the same."""

    u_label: str
    a_label: str


def parse_label(text: str, budget: Budget = UNLIMITED) -> Label | Reason:
    """Take a U-label or an A-label, in any ASCII case, or say why it is neither."""
    if len(text) > MAX_OCTETS:
        return _TOO_LONG
    if text.isascii():
        text = text.lower()
        if text.startswith(ACE_PREFIX):
            return _parse_a_label(text, budget)
    elif not unicodedata.is_normalized("NFC", text):
        # Before folding, which would turn the decomposed I + U+0307 into a valid label.
        return _with_suggestion(_not_nfc(text), text, budget)
    elif _is_common(text.translate(_KINDS)):
        # Not counted, like plain ASCII: it costs little, and counting would add a thirtieth.
        a_label = ACE_PREFIX + punycode.encode(text)
        return Label(text, a_label) if len(a_label) <= MAX_OCTETS else _TOO_LONG
    else:
        text = text.translate(_LOWER_ASCII)
    a_label_or_reason = _encode(text, budget)
    if isinstance(a_label_or_reason, Reason):
        return _with_suggestion(a_label_or_reason, text, budget)
    return Label(text, a_label_or_reason)


def to_a_label(u_label: str) -> str | None:
    """The A-label of exactly these code points, or None if IDNA2008 forbids them."""
    a_label = _encode(u_label, UNLIMITED)
    return a_label if isinstance(a_label, str) else None


def bidi_fault(u_label: str, parent: Sequence[str]) -> Reason | None:
    """Why a valid label cannot stand before these U-labels, if it cannot.

    One right-to-left label puts every label of a name under the Bidi rule (RFC 5893 1.4, 2).
    """
    if not any(map(_is_right_to_left, (u_label, *parent))):
        return None
    for place, label in enumerate((u_label, *parent)):
        try:
            idna.check_bidi(label, check_ltr=True)
        except idna.IDNAError as error:
            if place:
                return Reason("bidi_rule", f"the zone's label {label!r} breaks the Bidi rule")
            verb = "begin" if error.code == "bidi_rule_1" else "end"
            predicate = f"cannot {verb} a label under a right-to-left zone"
            return _at(label, (error.position or 1) - 1, "bidi_rule", predicate)
    return None


def _is_right_to_left(label: str) -> bool:
    return not label.isascii() and any(
        unicodedata.bidirectional(char) in ("R", "AL", "AN") for char in label
    )


def _parse_a_label(text: str, budget: Budget) -> Label | Reason:
    budget.spend(_DECODING_STEPS * len(text))
    try:
        u_label = text.removeprefix(ACE_PREFIX).encode().decode("punycode")
    except (UnicodeError, OverflowError):
        return Reason("invalid_a_label", "what follows xn-- is not Punycode")
    if u_label.isascii():
        return Reason("invalid_a_label", "the A-label encodes nothing outside ASCII")
    a_label = _encode(u_label, budget)
    if isinstance(a_label, Reason):
        return _with_suggestion(a_label, u_label, budget)
    if a_label != text:  # 4.2.1
        return Reason("invalid_a_label", "the A-label does not re-encode to itself")
    return Label(u_label, text)


def _encode(u_label: str, budget: Budget) -> str | Reason:
    if len(u_label) > MAX_OCTETS:
        return _TOO_LONG
    if not unicodedata.is_normalized("NFC", u_label):
        return _not_nfc(u_label)
    if not _is_common(u_label.translate(_KINDS)):
        # The package reads the whole label again for each code point that needs a context.
        rereadings = len(_NEEDS_WHOLE_LABEL.findall(u_label))
        budget.spend((_PACKAGE_STEPS + rereadings // 3) * len(u_label))
        try:
            idna.check_label(u_label)
        except idna.IDNAError as error:
            return _explain(error, u_label)
    if u_label.isascii():
        return u_label
    budget.spend(_ENCODING_STEPS * len(u_label))
    a_label = ACE_PREFIX + punycode.encode(u_label)
    return a_label if len(a_label) <= MAX_OCTETS else _TOO_LONG


# The fast path


class _Kinds(dict[int, str]):
    """A `str.translate` map from a code point to its kind, filled as code points are met.

    L, R: left-to-right or right-to-left letter. D: European digit. O: neutral. M, N: left-to-right
    or non-spacing mark. The hyphen stands for itself, and `?` for all that needs the package.
    """

    def __missing__(self, code_point: int) -> str:
        if not idna.intranges_contain(code_point, codepoint_classes["PVALID"]):
            return "?"  # Not kept, so that hostile input cannot fill the map.
        char = chr(code_point)
        kinds = _MARK_KINDS if unicodedata.category(char).startswith("M") else _BASE_KINDS
        kind = self[code_point] = kinds.get(unicodedata.bidirectional(char), "?")
        return kind


_BASE_KINDS = {"L": "L", "R": "R", "AL": "R", "EN": "D", "ON": "O"}
_MARK_KINDS = {"L": "M", "NSM": "N"}
_KINDS = _Kinds({ord("-"): "-"})

# Hyphens (4.2.3.1), no leading mark (4.2.3.2), and the Bidi rule (RFC 5893 section 2).
_is_common = re.compile(r"(?!..--)(?:[LDO][LDOMN-]*(?<!-)|R(?:[RDON-]*[RD])?N*)").fullmatch


# Reasons

_TOO_LONG = Reason("label_too_long", f"the A-label would be longer than {MAX_OCTETS} octets")
_UNKNOWN = ("unknown_code_point", "is newer than the Unicode data of this Python")
_BY_PACKAGE_CODE = {
    "leading_combiner": ("leading_mark", "is a combining mark, which cannot begin a label"),
    "disallowed_codepoint": ("disallowed_code_point", "is not allowed by IDNA2008"),
    "contextj": ("idna_context", "is a joiner that IDNA2008 does not allow in this place"),
    "contexto": ("idna_context", "lacks the neighbours that IDNA2008 requires of it"),
    "unknown_codepoint": ("unknown_code_point", "follows a code point unknown to this Python"),
    "bidi_unknown_direction": _UNKNOWN,
    "bidi_rule_1": ("bidi_rule", "cannot begin a label with right-to-left text"),
    "bidi_rule_2": ("bidi_rule", "cannot stand in a right-to-left label"),
    "bidi_rule_3": ("bidi_rule", "cannot end a right-to-left label"),
    "bidi_rule_4": ("bidi_rule", "mixes two kinds of digit in a right-to-left label"),
    "bidi_rule_5": ("bidi_rule", "cannot stand in a left-to-right label"),
}


def _explain(error: idna.IDNAError, label: str) -> Reason:
    if not label:
        return Reason("empty_label", "the label is empty")
    if error.code == "hyphen_3_4":
        return _at(label, 2, "hyphen_position", "cannot be both third and fourth in a label")
    if error.code == "hyphen_start_end":
        position = 0 if label.startswith("-") else len(label) - 1
        return _at(label, position, "hyphen_position", "cannot begin or end a label")
    if error.position is None or error.code not in _BY_PACKAGE_CODE:
        return Reason("idna", f"IDNA2008 forbids the label ({error.code})")
    position = error.position - 1
    code, predicate = _BY_PACKAGE_CODE[error.code]
    if code == "disallowed_code_point" and label[position] != label[position].lower():
        code, predicate = "upper_case", "is in upper case"
    elif label[position] == ".":
        predicate = "separates labels; give one label, without the zone"
    return _at(label, position, code, predicate)


def _not_nfc(label: str) -> Reason:
    normal = unicodedata.normalize("NFC", label)
    pairs = enumerate(zip(label, normal, strict=False))
    position = next((place for place, (given, wanted) in pairs if given != wanted), 0)
    return _at(label, position, "not_nfc", "begins text that is not in Normalization Form C")


def _at(label: str, position: int, code: str, predicate: str) -> Reason:
    code_point = notation(label[position])
    return Reason(code, f"{code_point} at position {position} {predicate}", position, code_point)


def _with_suggestion(reason: Reason, text: str, budget: Budget) -> Reason:
    budget.spend(_PACKAGE_STEPS * len(text))
    tried = {text}
    for candidate in _respellings(text):
        if candidate not in tried and isinstance(_encode(candidate, budget), str):
            return structs.replace(reason, suggestion=candidate)
        tried.add(candidate)
    return reason


def _respellings(text: str) -> Iterator[str]:
    """What the writer may have meant, the smallest change first."""
    text = text.strip()
    yield unicodedata.normalize("NFC", text)
    yield unicodedata.normalize("NFC", text.lower())
    with suppress(idna.IDNAError):
        yield idna.uts46_remap(text)
