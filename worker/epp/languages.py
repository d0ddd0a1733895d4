"""From what a client calls a table, in `idn:table` or `idnLang:tag`, to the table's id."""

from collections.abc import Iterable, Mapping

from lgr_client.messages.tables import TablesReply, TablesRequest
from worker.epp.domain_names import Zone
from worker.epp.workers import Workers
from worker.settings.table_tags import tagged_table


def table_id(tag: str, zone: Zone, aliases: Mapping[str, str], workers: Workers) -> str | None:
    def languages() -> dict[str, Iterable[str]]:
        tables = workers.ask(TablesRequest(), TablesReply).tables
        return {table.id: table.metadata.languages for table in tables}

    return tagged_table(tag, zone.tables, aliases, languages)
