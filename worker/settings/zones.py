"""[zones.NAME]: a zone's tables and its policy."""

import unicodedata
from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache
from typing import Literal, TypeAlias

import idna

from lgr_client.settings.section import Section
from lgr_engine.idna2008 import ACE_PREFIX

VariantPolicy: TypeAlias = Literal["blocked", "same-registrant", "same-registrar"]

_JOINERS = "\u200c\u200d"  # IDNA2008 lets these tell two labels apart.
_CACHED_KEYS = 256


class ZoneSettings(Section, frozen=True, kw_only=True):
    tables: tuple[str, ...]
    """Table ids. Without a table in the request, the first that accepts a label judges it."""
    collision_tables: tuple[str, ...] = ()
    """Ids of tables that count for collisions only, such as a merged table."""
    variant_policy: VariantPolicy = "blocked"
    """Who may have an allocatable variant of a held name."""
    idn_only: bool = False
    """Refuse plain ASCII labels."""

    def __post_init__(self) -> None:
        if not self.tables:
            raise ValueError("`tables` must name at least one table")


@lru_cache(_CACHED_KEYS)
def zone_key(name: str) -> str:
    """The one spelling of a zone's name: A-labels in lower case, with no dot at either end.

    It is the same for decomposed, full-width and invisible characters (UTS 46), and their A-labels.
    """
    mapped = _mapped(".".join(map(_u_label, _mapped(name).split("."))))
    return ascii_name(".".join(filter(None, map(str.strip, mapped.split(".")))))


def ascii_name(name: str) -> str:
    """A-labels in lower case, with no dot at either end. One that is given stays as it is."""
    name = name.strip(".").lower()
    if name.isascii():
        return name
    labels = unicodedata.normalize("NFC", name).split(".")
    return ".".join(
        label if label.isascii() else ACE_PREFIX + label.encode("punycode").decode()
        for label in labels
    )


def decoded_label(label: str) -> str:
    """One that is no Punycode stays as it is."""
    if label.startswith(ACE_PREFIX):
        with suppress(UnicodeError, OverflowError):
            return label.removeprefix(ACE_PREFIX).encode("ascii").decode("punycode")
    return label


def _u_label(label: str) -> str:
    decoded = decoded_label(label)
    return label if decoded.isascii() else decoded


def _mapped(name: str) -> str:
    return "".join(char if char.isascii() else _mapped_character(char) for char in name.lower())


def _mapped_character(char: str) -> str:
    if unicodedata.category(char) == "Cf" and char not in _JOINERS:
        return ""
    try:
        return idna.uts46_remap(char, std3_rules=False)
    except idna.IDNAError:
        return char


def only_zone(zones: Mapping[str, ZoneSettings], name: str) -> dict[str, ZoneSettings]:
    """The zone of that name in any spelling, or none."""
    key = zone_key(name)
    return {spelled: zone for spelled, zone in zones.items() if zone_key(spelled) == key}
