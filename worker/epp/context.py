"""One domain command on its way through the plugin, with all that its handler needs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from lgr_client.messages.packages import Package
from worker.epp import extensions, languages
from worker.epp.domain_names import Name, Zone
from worker.epp.extensions.extension import Extension
from worker.epp.protocol.client_frames import DomainCommand
from worker.epp.protocol.responses import Forward, Response
from worker.epp.protocol.result_codes import Code, RefusalError
from worker.epp.store_updates import StoreUpdates
from worker.epp.workers import Workers


@dataclass(frozen=True)
class Client:
    id: str
    extensions: frozenset[str]
    """Those that it logged in with."""


@dataclass(frozen=True)
class Context:
    command: DomainCommand
    names: Sequence[Name]
    """Those that are in our zones. Only a check can have several."""
    forward: Forward
    client: Client
    workers: Workers
    store: StoreUpdates
    aliases: Mapping[str, str]

    @property
    def name(self) -> Name:
        return self.names[0]

    @property
    def data(self) -> bytes:
        return self.command.frame.data

    def table(self, zone: Zone) -> str | None:
        """The table that the command asks for. With None, the zone chooses."""
        chosen = None
        for element in extensions.requested_tables(self.command.frame):
            table = languages.table_id(element.text or "", zone, self.aliases, self.workers)
            if table is None:
                reason = f"no such table; .{zone.a_name} has {', '.join(zone.tables)}"
                raise RefusalError(Code.POLICY, reason, element)
            if chosen not in (None, table):
                raise RefusalError(Code.POLICY, "the command names two tables", element)
            chosen = table
        return chosen

    @property
    def response_extensions(self) -> list[Extension]:
        """Those that the client logged in with, and that add to this command's response."""
        wanted = (each for each in extensions.ALL if each.namespace.uri in self.client.extensions)
        return [extension for extension in wanted if self.command.verb in extension.extends]

    def extended(self, response: Response, package: Package) -> bytes:
        """For a client that may see the package."""
        verb = self.command.verb
        added = (each.response_data(verb, self.name, package) for each in self.response_extensions)
        return response.extended(element for element in added if element is not None)
