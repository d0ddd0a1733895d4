"""[zones.NAME]: a zone's tables and its policy."""

from collections.abc import Mapping
from typing import Literal, TypeAlias

from lgr_client.settings.section import Section

VariantPolicy: TypeAlias = Literal["blocked", "same-registrant", "same-registrar"]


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


def zone_key(name: str) -> str:
    """The one spelling of a zone's name: A-labels in lower case, with no dot at either end."""
    labels = name.strip(".").lower().split(".")
    return ".".join(
        label if label.isascii() else "xn--" + label.encode("punycode").decode() for label in labels
    )


def only_zone(zones: Mapping[str, ZoneSettings], name: str) -> dict[str, ZoneSettings]:
    """The zone of that name in any spelling, or none."""
    key = zone_key(name)
    return {spelled: zone for spelled, zone in zones.items() if zone_key(spelled) == key}
