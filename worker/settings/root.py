"""The whole configuration."""

from pathlib import Path

from msgspec import Struct, inspect

from lgr_client.settings.broker import BrokerSettings
from lgr_client.settings.keys import alternatives, field_types
from lgr_client.settings.section import Section
from worker.settings.epp import EppSettings, ProxySettings
from worker.settings.http import HttpSettings
from worker.settings.limits import LimitsSettings
from worker.settings.monitoring import LogSettings, MetricsSettings
from worker.settings.store import StoreSettings
from worker.settings.tables import TablesSettings
from worker.settings.zones import ZoneSettings

ZONES = "zones"


class Settings(Struct, frozen=True, kw_only=True):
    """A field whose type is a `Section` is a section of the file. None means it is absent."""

    tables: TablesSettings
    zones: dict[str, ZoneSettings] = {}
    limits: LimitsSettings = LimitsSettings()
    store: StoreSettings = StoreSettings()
    broker: BrokerSettings | None = None
    http: HttpSettings = HttpSettings()
    log: LogSettings = LogSettings()
    metrics: MetricsSettings | None = None
    epp: EppSettings = EppSettings()
    proxy: ProxySettings | None = None

    source: Path | None = None
    """The file that was read, from which a reload takes the zones again."""


def section_types() -> dict[str, type[Section]]:
    """Every section by name. `zones` stands for each `[zones.NAME]`."""
    sections: dict[str, type[Section]] = {ZONES: ZoneSettings}
    for name, kind in field_types(Settings).items():
        for option in alternatives(kind):
            if isinstance(option, inspect.StructType) and issubclass(option.cls, Section):
                sections[name] = option.cls
    return sections
