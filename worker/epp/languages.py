"""From what a client calls a table, in `idn:table` or `idnLang:tag`, to the table's id."""

from collections.abc import Mapping

from lgr_client.messages.tables import TablesReply, TablesRequest
from worker.epp.domain_names import Zone
from worker.epp.workers import Workers


def table_id(tag: str, zone: Zone, aliases: Mapping[str, str], workers: Workers) -> str | None:
    """One of the zone's tables: by id, alias, file name or declared language, in that order."""
    if tag in zone.tables:
        return tag
    tag = tag.lower()  # RFC 5646 2.1.1
    named = [
        *(table for alias, table in aliases.items() if alias.lower() == tag),
        *(table for table in zone.tables if table.lower() == tag),
        *(table for table in zone.tables if table.rpartition("/")[2].lower() == tag),
    ]
    if found := next((table for table in named if table in zone.tables), None):
        return found
    declaring = {
        table.id
        for table in workers.ask(TablesRequest(), TablesReply).tables
        if tag in map(str.lower, table.metadata.languages)
    }
    return next((table for table in zone.tables if table in declaring), None)
