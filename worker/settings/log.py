"""[log]: what the long-running commands write to standard error."""

import sys
from typing import Literal

from msgspec import field

from lgr_client.settings.section import Section


def _format_for_reader() -> Literal["json", "text"]:
    return "text" if sys.stderr and sys.stderr.isatty() else "json"


class LogSettings(Section, frozen=True, kw_only=True):
    level: Literal["debug", "info", "warning", "error"] = "info"
    """`debug` adds a line for every request."""
    format: Literal["json", "text"] = field(default_factory=_format_for_reader)
    """One JSON object a line, or plain text. Unless it is set, a terminal gets `text`."""
