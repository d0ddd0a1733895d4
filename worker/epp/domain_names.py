"""From a domain name in a command to a zone and a label."""

import contextlib
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass

import idna

from lgr_client.messages.packages import Package, PackageName
from lgr_engine import punycode
from lgr_engine.idna2008 import ACE_PREFIX, MAX_OCTETS, Label, parse_label
from worker.epp.protocol.documents import Namespace, domain
from worker.epp.protocol.responses import Code, RefusalError
from worker.settings.zones import ZoneSettings, bidi_fault_in, decoded_label, variant_sets, zone_key

_UNUSUAL = re.compile("[^!-~]")
_INVISIBLE = ("Cc", "Cf", "Zl", "Zp", "Zs")


@dataclass(frozen=True)
class EppZone:
    a_name: str
    u_name: str
    tables: tuple[str, ...]
    members: tuple[str, ...]
    """The zones of its set of variant TLDs, itself among them."""
    requires_table: bool


@dataclass(frozen=True)
class DomainName:
    """A name in one of our zones, with a label that IDNA2008 allows or the `problem` with it."""

    text: str
    zone: EppZone
    label: str
    """The A-label, or the label as it was given if it has none."""
    problem: str | None = None
    is_repaired: bool = False
    """It is in the zone only after repair, so the label may be that of another name."""
    mapping: Namespace = domain
    language: str | None = None
    """The tag of its table, where a response is to show it."""

    @property
    def may_be_mapped(self) -> bool:
        """Whether a registry that applies UTS 46 would take it for another name."""
        return self.problem is not None and _normalized(self.label) != unicode_name(
            _ascii(self.label)
        )

    def refusal(self, code: Code, reason: str) -> RefusalError:
        return RefusalError(code, reason, self.mapping.new("name", self.text))

    def among(self, package: Package) -> PackageName | None:
        label = spelling(self.label)
        own = (each for each in package.names if each.zone == self.zone.a_name)
        return next((each for each in own if each.a_label == label), None)


class EppZones:
    def __init__(self, settings: Mapping[str, ZoneSettings]) -> None:
        sets = variant_sets(settings)
        zones = [
            EppZone(key, unicode_name(key), zone.tables, sets[key], zone.table_choice == "required")
            for key, zone in zip(map(zone_key, settings), settings.values(), strict=True)
        ]
        self._exact = {zone.a_name: zone for zone in zones}
        self._normalized = {_normalized(zone.u_name): zone for zone in zones}

    def find(self, text: str, mapping: Namespace = domain) -> DomainName | None:
        """None for a name that is not directly under one of our zones."""
        given, _, parent = text.removesuffix(".").partition(".")
        if zone := self._exact.get(_ascii(parent)):
            label = parse_label(given)
            if isinstance(label, Label):
                fault = bidi_fault_in(zone.a_name, label.u_label)
                problem = fault.message if fault else None
                return DomainName(text, zone, label.a_label, problem, mapping=mapping)
            return DomainName(text, zone, given, label.message, mapping=mapping)
        # A registry that maps or trims names would take this one for a name of ours.
        if zone := self._normalized.get(_normalized(text).partition(".")[2]):
            problem = f"the name must be one label, then .{zone.a_name}"
            return DomainName(text, zone, given, problem, is_repaired=True, mapping=mapping)
        return None


def spelling(name: str) -> str:
    """Equal for the same name as U-labels or A-labels, in any ASCII case, rooted or not."""
    return _ascii(name.removesuffix("."))


def _ascii(name: str) -> str:
    labels = (label.encode().lower().decode() for label in name.split("."))
    return ".".join(
        label if label.isascii() or len(label) > MAX_OCTETS else ACE_PREFIX + punycode.encode(label)
        for label in labels
    )


def unicode_name(name: str) -> str:
    return ".".join(map(decoded_label, name.split(".")))


def _normalized(name: str) -> str:
    """What the most forgiving reader makes of a name: UTS 46, with spaces and stray dots gone."""
    mapped = _mapped(unicode_name(_mapped(name)))
    return ".".join(filter(None, unicodedata.normalize("NFC", mapped).split(".")))


def _mapped(name: str) -> str:
    return _UNUSUAL.sub(lambda found: _mapped_character(found[0]), name).lower()


def _mapped_character(char: str) -> str:
    if unicodedata.category(char) in _INVISIBLE:
        return ""
    with contextlib.suppress(idna.IDNAError):
        char = idna.uts46_remap(char, std3_rules=False)
    return unicodedata.normalize("NFKC", char).casefold()
