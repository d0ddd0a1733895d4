"""Between a table's id and what an extension calls it."""

import re
from collections.abc import Iterable, Mapping
from functools import partial

from lgr_client.messages.tables import TablesReply, TablesRequest
from worker.epp.domain_names import EppZone
from worker.epp.workers import Workers
from worker.settings.tables import tagged_table

_LANGUAGE = re.compile("[a-z]{2,3}(-[A-Za-z0-9]{1,8})*")
_SCRIPT = re.compile("[A-Z][a-z]{3}")


def table_id(tag: str, zone: EppZone, aliases: Mapping[str, str], workers: Workers) -> str | None:
    return tagged_table(tag, zone.tables, aliases, partial(_declared, workers))


def language_tag(table: str, workers: Workers) -> str | None:
    """The table's file name if that is a tag, or else the first language that it declares."""
    name = table.rpartition("/")[2]
    if _SCRIPT.fullmatch(name):
        return f"und-{name}"
    tags = [name] if _LANGUAGE.fullmatch(name) else _declared(workers).get(table, ())
    return next(filter(_LANGUAGE.fullmatch, tags), None)


def _declared(workers: Workers) -> dict[str, Iterable[str]]:
    tables = workers.ask(TablesRequest(), TablesReply).tables
    return {table.id: table.metadata.languages for table in tables}
