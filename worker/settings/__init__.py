"""The configuration: a TOML file, overridden by the environment."""

from lgr_client.errors import SettingsError
from lgr_client.settings.section import Secret
from worker.settings.address import Address
from worker.settings.reading import Settings, load_settings

__all__ = ["Address", "Secret", "Settings", "SettingsError", "load_settings"]
