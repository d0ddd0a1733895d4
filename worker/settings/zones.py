"""[zones.NAME]: a zone's tables, its policy, and its variant TLDs."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from functools import lru_cache
from typing import Literal, TypeAlias

import idna
from msgspec import field

from lgr_client.settings.section import Section
from lgr_engine import Reason
from lgr_engine.idna2008 import ACE_PREFIX, bidi_fault

VariantPolicy: TypeAlias = Literal["blocked", "same-registrant", "same-registrar"]
TableChoice: TypeAlias = Literal["first", "all", "required"]

_URL_PART = r"([-A-Za-z0-9._~!$&'()*+,;=:@/?]|%[0-9A-Fa-f]{2})+"
_URL = re.compile(f"https?://{_URL_PART}(#{_URL_PART})?")
JOINERS = "\u200c\u200d"  # IDNA2008 lets these tell two labels apart.
_CACHED_KEYS = 256


class ZoneSettings(Section, frozen=True, kw_only=True):
    tables: tuple[str, ...]
    """Table ids. Without a table in the request, `table_choice` picks among them."""
    collision_tables: tuple[str, ...] = ()
    """Ids of tables that count for collisions only, such as a merged table."""
    variant_policy: VariantPolicy = "blocked"
    """Who may have an allocatable variant of a held name."""
    table_policies: dict[str, VariantPolicy] = field(default_factory=dict)
    """In place of `variant_policy` for some tables, such as `{ ru = "blocked" }`."""
    table_choice: TableChoice = "first"
    """With no table named: the `first` that accepts the label, or `all` that do. With `required`,
    an IDN must name one."""
    variant_of: str | None = None
    """Another zone. The two are then in one [set of variant TLDs](variant-tlds.md)."""
    idn_only: bool = False
    """Refuse plain ASCII labels."""
    table_urls: dict[str, str] = field(default_factory=dict)
    """For [escrow](publishing.md#escrow): where each table is published, by its id."""
    policy_url: str | None = None
    """For escrow: where the zone's IDN policy is published."""

    def __post_init__(self) -> None:
        if not self.tables:
            raise ValueError("`tables` must name at least one table")
        for table_id in self.table_policies.keys() - self.tables:
            own = ", ".join(self.tables)
            raise ValueError(f"`table_policies` names {table_id!r}, but `tables` has only {own}")
        urls = [("table_urls", url) for url in self.table_urls.values()]
        for key, url in (*urls, ("policy_url", self.policy_url)):
            if url is not None and not _URL.fullmatch(url):
                advice = "write it in ASCII, such as https://nic.example/idn%20policy"
                raise ValueError(f"`{key}`: {url!r} is no URL; {advice}")

    def policies(self, table_ids: Iterable[str]) -> set[VariantPolicy]:
        """Of a name under these tables. A plain name may have none."""
        default = self.variant_policy
        return {self.table_policies.get(each, default) for each in table_ids} or {default}


def holder_policy(policies: Collection[VariantPolicy]) -> VariantPolicy:
    """The one that says who is the same holder, where names under all of these share a package."""
    if "same-registrant" in policies:
        return "same-registrant"
    return "same-registrar" if "same-registrar" in policies else "blocked"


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


def u_labels(zone: str) -> tuple[str, ...]:
    return tuple(map(decoded_label, filter(None, zone.split("."))))


def bidi_fault_in(zone: str, u_label: str) -> Reason | None:
    """Why a valid label breaks the Bidi rule as a name in this zone, if it does."""
    labels = _bidi_labels(zone)
    return bidi_fault(u_label, labels) if labels else None


@lru_cache(_CACHED_KEYS)
def _bidi_labels(zone: str) -> tuple[str, ...]:
    """The zone's U-labels; or none, if no valid label can break the Bidi rule under them."""
    labels = u_labels(zone)
    # A digit shows a right-to-left zone, and a Hebrew letter one that itself breaks the rule.
    return labels if bidi_fault("1", labels) or bidi_fault("\u05d0", labels) else ()


def _u_label(label: str) -> str:
    decoded = decoded_label(label)
    return label if decoded.isascii() else decoded


def _mapped(name: str) -> str:
    return "".join(char if char.isascii() else _mapped_character(char) for char in name.lower())


def _mapped_character(char: str) -> str:
    if unicodedata.category(char) == "Cf" and char not in JOINERS:
        return ""
    try:
        return idna.uts46_remap(char, std3_rules=False)
    except idna.IDNAError:
        return char


def variant_sets(zones: Mapping[str, ZoneSettings]) -> dict[str, tuple[str, ...]]:
    """The sorted zones of each zone's set, itself among them. All are given as their `zone_key`.

    Raises `ValueError` for a `variant_of` that names no other zone.
    """
    sets: dict[str, tuple[str, ...]] = {key: (key,) for key in map(zone_key, zones)}
    for name, zone in zones.items():
        if zone.variant_of is None:
            continue
        own, other = zone_key(name), zone_key(zone.variant_of)
        if other == own or other not in sets:
            rest = ", ".join(each for each in zones if each != name) or "none"
            raise ValueError(
                f"[zones.{name}] variant_of: {zone.variant_of!r} is not another zone; "
                f"the others are: {rest}"
            )
        joined = tuple(sorted({*sets[own], *sets[other]}))
        sets |= dict.fromkeys(joined, joined)
    return sets


def only_set(zones: Mapping[str, ZoneSettings], name: str) -> dict[str, ZoneSettings]:
    """The zone of that name in any spelling, and the rest of its set; or none."""
    members = variant_sets(zones).get(zone_key(name), ())
    return {spelled: zone for spelled, zone in zones.items() if zone_key(spelled) in members}
