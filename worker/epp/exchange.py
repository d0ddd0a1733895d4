"""One domain command on its way through the plugin, with all that its handler needs."""

from collections.abc import Mapping
from dataclasses import dataclass

from lgr_client.messages.packages import Package
from worker.epp import extensions, languages
from worker.epp.commands import DomainCommand
from worker.epp.documents import BUNDLE, Element
from worker.epp.holds import Holds
from worker.epp.names import Zone
from worker.epp.responses import Forward
from worker.epp.results import Code, RefusalError
from worker.epp.workers import Workers


@dataclass(frozen=True)
class Client:
    id: str
    extensions: frozenset[str]
    """Those that it logged in with."""


@dataclass(frozen=True)
class Exchange:
    command: DomainCommand
    forward: Forward
    client: Client
    workers: Workers
    holds: Holds
    aliases: Mapping[str, str]

    @property
    def data(self) -> bytes:
        return self.command.frame.data

    def table(self, zone: Zone) -> str | None:
        """The table that the command asks for. With None, the zone chooses."""
        chosen = None
        for element in extensions.requested_tables(self.command.frame):
            table = languages.table_id(element[1], zone, self.aliases, self.workers)
            if table is None:
                reason = f"no such table; .{zone.a_name} has {', '.join(zone.tables)}"
                raise RefusalError(Code.POLICY, reason, element)
            if chosen not in (None, table):
                raise RefusalError(Code.POLICY, "the command names two tables", element)
            chosen = table
        return chosen

    def bundle(self, element_name: str, package: Package, zone: Zone) -> Element | None:
        if BUNDLE not in self.client.extensions:
            return None
        return extensions.bundle(element_name, package, zone)
