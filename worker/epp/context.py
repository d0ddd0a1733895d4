"""One domain command on its way through the plugin, with all that its handler needs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from msgspec import structs

from lgr_client.messages.observations import ObserveRequest
from lgr_client.messages.packages import Package, Scope
from worker.epp import extensions, languages
from worker.epp.domain_names import DomainName, EppZone, spelling
from worker.epp.extensions.extension import Extension
from worker.epp.protocol.client_frames import DomainCommand
from worker.epp.protocol.documents import Element, field, token
from worker.epp.protocol.responses import Forward, Response
from worker.epp.protocol.result_codes import Code, RefusalError
from worker.epp.store_updates import StoreUpdates
from worker.epp.variants import Variants
from worker.epp.workers import Workers
from worker.settings.epp import EppSettings

_SECONDS_A_DAY = 86_400


@dataclass(frozen=True)
class EppClient:
    id: str
    extensions: frozenset[str]
    """Those that it logged in with."""
    registry_lacks: frozenset[str]
    """Extensions that we serve, and that the registry is not to see."""


def observation_of(name: DomainName, settings: EppSettings) -> ObserveRequest:
    """A hint that the name exists, for a handler to add to."""
    scope: Scope = "package" if settings.registry_moves_packages else "name"
    return ObserveRequest(zone=name.zone.a_name, label=name.label, scope=scope)


def redemption_seconds(settings: EppSettings) -> float:
    return settings.redemption_days * _SECONDS_A_DAY


@dataclass(frozen=True)
class Context:
    command: DomainCommand
    names: Sequence[DomainName]
    """Those that are in our zones. Only a check can have several."""
    variants: Variants
    forward: Forward
    client: EppClient
    workers: Workers
    store: StoreUpdates
    settings: EppSettings

    @property
    def name(self) -> DomainName:
        return self.names[0]

    @property
    def data(self) -> bytes:
        return self.command.frame.data

    @property
    def about(self) -> ObserveRequest:
        return observation_of(self.name, self.settings)

    def domain_data(self, response: Response, element: str) -> Element | None:
        """Such as `infData`, unless it is about another name than the command's."""
        data = response.element(self.command.mapping(element))
        shown = token(field(data, "name"))
        return data if not shown or spelling(shown) == spelling(self.name.text) else None

    def table(self, zone: EppZone) -> str | None:
        """The table that the command asks for. With None, the zone chooses."""
        chosen, aliases = None, self.settings.languages
        for element in extensions.requested_tables(self.command.frame):
            table = languages.table_id(element.text or "", zone, aliases, self.workers)
            if table is None:
                reason = f"no such table; .{zone.a_name} has {', '.join(zone.tables)}"
                raise RefusalError(Code.POLICY, reason, element)
            if chosen not in (None, table):
                raise RefusalError(Code.POLICY, "the command names two tables", element)
            chosen = table
        return chosen

    @property
    def response_extensions(self) -> list[Extension]:
        """Those of ours that the client logged in with, and that add to this command's response."""
        return [
            each
            for each in extensions.ALL
            if each.namespace.uri in self.client.extensions
            and (each.served or each.namespace.uri in self.client.registry_lacks)
            and self.command.verb in each.extends
        ]

    def extended(self, response: Response, package: Package) -> bytes:
        """For a client that may see the package."""
        verb, name, wanted = self.command.verb, self.name, self.response_extensions
        own = tuple(each for each in package.names if each.other_holder is not True)
        package = structs.replace(package, names=own)
        member = name.among(package)
        if verb == "info" and member and member.tables and any(e.shows_language for e in wanted):
            name = replace(name, language=languages.language_tag(member.tables[0].id, self.workers))
        added = (each.response_data(verb, name, package) for each in wanted)
        return response.extended(element for element in added if element is not None)
