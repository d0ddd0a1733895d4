"""[log]: what the long-running commands write to standard error."""

from typing import Literal

from lgr_client.settings.section import Section


class LogSettings(Section, frozen=True, kw_only=True):
    level: Literal["debug", "info", "warning", "error"] = "info"
    """`debug` adds a line for every request."""
    format: Literal["json", "text"] = "json"
    """One JSON object a line, or plain text."""
