"""Logs, one line an event. Fields go in `extra`, as in `extra={"request_id": ...}`."""

import json
import logging
import re
import sys
from datetime import UTC, datetime

from worker.settings.monitoring import LogSettings

_MAX_FIELD_CHARACTERS = 1000
_STANDARD_FIELDS = frozenset(vars(logging.makeLogRecord({}))) | {"message", "asctime"}
_URL_PASSWORD = re.compile(r"(://[^\s:/@]{0,256}):\S{0,1024}@")
_OURS = ("worker", "lgr_client", "lgr_engine")


def configure_logging(settings: LogSettings) -> None:
    """Send the process's logs to standard error. For commands: a library leaves logging alone."""
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_JsonFormatter() if settings.format == "json" else _TextFormatter())
    level = logging.getLevelNamesMapping()[settings.level.upper()]
    # Libraries stay quiet even at `debug`, where they would show frames and SQL parameters.
    logging.basicConfig(level=max(level, logging.WARNING), handlers=[handler], force=True)
    for name in _OURS:
        logging.getLogger(name).setLevel(level)
    # pika reports one lost connection in five records; the consumer reports it in one.
    logging.getLogger("pika").setLevel(logging.CRITICAL)
    logging.captureWarnings(True)


class _JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return json.dumps(self.fields(record))

    def fields(self, record: logging.LogRecord) -> dict[str, object]:
        fields = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": _plain(record.getMessage()),
        }
        for name, value in vars(record).items():
            if name not in _STANDARD_FIELDS and value is not None:
                fields.setdefault(name, _plain(value))
        if record.exc_info:
            fields["exception"] = _redact(self.formatException(record.exc_info))
        return fields


class _TextFormatter(_JsonFormatter):
    def format(self, record: logging.LogRecord) -> str:
        fields = self.fields(record)
        del fields["logger"]
        traceback = str(fields.pop("exception", "")).splitlines()
        head = [str(fields.pop(name)) for name in ("time", "level", "message")]
        line = " ".join([*head, *(f"{name}={value!r}" for name, value in fields.items())])
        return "\n    ".join(map(_escape, [line, *traceback]))


def _plain(value: object) -> object:
    """A number, or text of bounded length: a request's id is whatever its sender chose."""
    if isinstance(value, int | float):
        return value
    text = _redact(str(value))
    return text if len(text) <= _MAX_FIELD_CHARACTERS else text[:_MAX_FIELD_CHARACTERS] + "..."


def _redact(text: str) -> str:
    return _URL_PASSWORD.sub(r"\1:***@", text)


def _escape(text: str) -> str:
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)
