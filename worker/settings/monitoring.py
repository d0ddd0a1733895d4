"""[log] and [metrics]: what the long-running commands say of themselves."""

import sys
from typing import Literal

from msgspec import field

from lgr_client.settings.section import Section
from worker.settings.address import Address


def _format_for_reader() -> Literal["json", "text"]:
    return "text" if sys.stderr and sys.stderr.isatty() else "json"


class LogSettings(Section, frozen=True, kw_only=True):
    level: Literal["debug", "info", "warning", "error"] = "info"
    """`debug` adds a line for every request, and for every change of a name."""
    format: Literal["json", "text"] = field(default_factory=_format_for_reader)
    """One JSON object a line, or plain text. Unless it is set, a terminal gets `text`."""


class MetricsSettings(Section, frozen=True, kw_only=True):
    listen: Address = Address("127.0.0.1:9464")
    """Serves `/metrics`, `/healthz` and `/readyz`. `":9464"` is every IPv4 interface."""
