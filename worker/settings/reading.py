"""The whole configuration, and reading it from a TOML file and the environment."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import msgspec
from msgspec import Struct, inspect

from lgr_client.errors import SettingsError
from lgr_client.settings import environment, keys
from lgr_client.settings.broker import BrokerSettings
from lgr_client.settings.config_file import build_section, read_document, require_sections
from lgr_client.settings.keys import alternatives, field_types
from lgr_client.settings.section import Section
from worker.settings.epp import EppSettings, ProxySettings
from worker.settings.http import HttpSettings
from worker.settings.limits import LimitsSettings
from worker.settings.monitoring import LogSettings, MetricsSettings
from worker.settings.store import StoreSettings
from worker.settings.tables import TablesSettings, example_tables
from worker.settings.zones import ZoneSettings, variant_sets, zone_key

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


def load_settings(
    path: str | os.PathLike[str] | None = None, environ: Mapping[str, str] | None = None
) -> Settings:
    """Read the file, then the environment. With no file, the tables are the examples."""
    # Links are not followed: Kubernetes swaps the target of a mounted file.
    source = None if path is None else Path(path).absolute()
    document = _read_document(source) if source else {"tables": {"dir": str(example_tables())}}
    _override(document, os.environ if environ is None else environ)
    try:
        sections = _build_sections(document, source.parent if source else Path.cwd())
    except SettingsError as error:
        raise SettingsError(f"{path}: {error}" if source else str(error)) from None
    return Settings(**sections, source=source)


def _read_document(path: Path) -> dict[str, Any]:
    document = read_document(path)
    require_sections(document, section_types(), path)
    for name, values in document.get(ZONES, {}).items():
        if not isinstance(values, dict):
            raise SettingsError(f"{path}: `{name}` must stand under a zone, as [zones.example]")
    return document


def _override(document: dict[str, Any], environ: Mapping[str, str]) -> None:
    sections = section_types()
    for variable in environment.variables(environ, sections):
        values = document.setdefault(variable.section, {})
        if variable.section == ZONES:
            zone, key = _zone_and_key(variable.name, variable.key, values)
            values = values.setdefault(zone, {})
            variable = msgspec.structs.replace(variable, key=key)
        variable.set_in(values, sections[variable.section])


def _zone_and_key(variable: str, rest: str, zones: Mapping[str, object]) -> tuple[str, str]:
    """Of `LGR_ZONES_<NAME>_<KEY>`."""
    # Longest first: `collision_tables` ends in `tables`.
    names = sorted(keys.key_types(ZoneSettings), key=len, reverse=True)
    key = next((key for key in names if rest.endswith(f"_{key}")), None)
    if key is None:
        raise SettingsError(
            f"{variable}: expected LGR_ZONES_<NAME>_<KEY>, with a key of {', '.join(sorted(names))}"
        )
    spelled = rest.removesuffix(f"_{key}")
    known = (zone for zone in zones if re.sub(r"\W", "_", zone.casefold()) == spelled.casefold())
    return next(known, spelled), key


def _build_sections(document: dict[str, Any], folder: Path) -> dict[str, Any]:
    if "tables" not in document:
        raise SettingsError("the section [tables], with its key `dir`, is required")
    types = section_types()
    zones = document.pop(ZONES, {})
    _refuse_equal_zones(zones)
    sections: dict[str, Any] = {
        name: build_section(name, types[name], values, folder) for name, values in document.items()
    }
    sections[ZONES] = {
        name: build_section(f"zones.{name}", types[ZONES], values, folder)
        for name, values in zones.items()
    }
    try:
        variant_sets(sections[ZONES])
    except ValueError as error:
        raise SettingsError(str(error)) from None
    return sections


def _refuse_equal_zones(zones: Mapping[str, object]) -> None:
    seen: dict[str, str] = {}
    for name in zones:
        if (other := seen.setdefault(zone_key(name), name)) != name:
            raise SettingsError(f"[zones.{other}] and [zones.{name}] are the same zone")
