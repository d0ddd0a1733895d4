"""What all domain commands share: their two phases, their names, tables and variants."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from msgspec import structs

from lgr_client.errors import RequestError
from lgr_client.messages import packages
from lgr_client.messages.observations import ObserveRequest
from lgr_client.messages.packages import Package
from lgr_client.messages.tables import TablesReply, TablesRequest
from worker.epp import extensions
from worker.epp.domain_names import DomainName, EppZone, spelling
from worker.epp.extensions import Variants
from worker.epp.extensions.extension import Extension
from worker.epp.observations import observation_of
from worker.epp.protocol.client_frames import DomainCommand
from worker.epp.protocol.documents import Element, field, token
from worker.epp.protocol.responses import Code, RefusalError, Response
from worker.epp.steps import Ask, CatchUp, Steps, Tell
from worker.epp.store_client.retry_queue import NameKey, StoreUpdate
from worker.settings.epp import EppSettings
from worker.settings.tables import named_table, tagged_table

_LANGUAGE = re.compile("[a-z]{2,3}(-[A-Za-z0-9]{1,8})*")
_SCRIPT = re.compile("[A-Z][a-z]{3}")
_ABOUT_THE_LABEL = ("invalid_label", "unknown_table", "table_not_in_force")
# One reason for them all, or a client could probe for another's registrant.
_ABOUT_A_HOLDER = ("blocked_variant", "not_same_entity", "conflict", "not_found")


@dataclass(frozen=True)
class EppClient:
    id: str
    extensions: frozenset[str]
    """Those that it logged in with."""
    registry_lacks: frozenset[str]
    """Extensions that we serve, and that the registry is not to see."""


class Command:
    """`judge` comes first, and alone may refuse. `execute` also works after it has."""

    def __init__(
        self,
        given: DomainCommand,
        names: Sequence[DomainName],
        variants: Variants,
        client: EppClient,
        settings: EppSettings,
    ) -> None:
        self.given, self.frame = given, given.frame
        self.names, self.name = names, names[0]
        """Those that are in our zones. Only a check can have several."""
        self.variants = variants
        self.client = client
        self.settings = settings
        self.about = observation_of(self.name, settings)
        """That the name exists, for a command to add to."""

    def judge(self) -> Steps[None]:
        """Ask the workers, and hold what the command would take. Raises `RefusalError`."""
        raise NotImplementedError

    def execute(self) -> Steps[bytes]:
        """Send the command, and have the store follow its outcome. Returns the client's answer."""
        raise NotImplementedError

    @property
    def subjects(self) -> list[NameKey]:
        labels = self.name.label, *self.variants.added, *self.variants.removed
        return [(self.name.zone.a_name, label) for label in labels]

    def hold(
        self,
        request: packages.RegisterRequest | packages.ActivateRequest | packages.TransferRequest,
    ) -> Steps[Package]:
        """Before anything is granted, the store must know all that we have seen."""
        yield CatchUp(self.subjects, self.name.zone.members)
        reply: packages.PackageReply = yield Ask(request, packages.PackageReply)
        return reply.package

    def hold_names(
        self, request: packages.RegisterRequest | packages.ActivateRequest
    ) -> Steps[Package]:
        """As `hold`, with the workers' refusal as ours."""
        subject = "the name or one of these variants" if self.variants.added else "the name"
        if self.given.verb == "update" and self.variants.added:
            subject = "one of these variants"
        try:
            return (yield from self.hold(request))
        except RequestError as error:
            code, reason = Code.POLICY, f"{subject} is not available"
            if error.code == "exists":
                code = Code.EXISTS
            elif error.code in _ABOUT_THE_LABEL:
                reason = error.message
            elif error.code == "too_large":
                reason = "the name has too many variants"
            elif error.code not in _ABOUT_A_HOLDER:
                raise
            raise self.name.refusal(code, reason) from None

    def confirm(self, done: ObserveRequest) -> Tell:
        """Confirm the observation's hold. If that has been settled meanwhile, it is a hint."""
        assert done.hold
        zone, label = done.zone, done.label
        request = packages.ConfirmRequest(zone=zone, label=label, hold=done.hold, date=done.date)
        return Tell(StoreUpdate(request, shown=done))

    def release(self, hold: str) -> Tell:
        zone, label = self.about.zone, self.about.label
        return Tell(StoreUpdate(packages.ReleaseRequest(zone=zone, label=label, hold=hold)))

    def table(self, zone: EppZone) -> Steps[str | None]:
        """The table that the command asks for. With None, the zone chooses."""
        chosen, aliases = None, self.settings.languages
        for element in extensions.requested_tables(self.frame):
            tag = element.text or ""
            table = tag if tag in zone.tables else named_table(tag, zone.tables, aliases)
            if table is None:
                table = tagged_table(tag, zone.tables, aliases, (yield from _declared_languages()))
            if table is None:
                reason = f"no such table; .{zone.a_name} has {', '.join(zone.tables)}"
                raise RefusalError(Code.POLICY, reason, element)
            if chosen not in (None, table):
                raise RefusalError(Code.POLICY, "the command names two tables", element)
            chosen = table
        return chosen

    def domain_data(self, response: Response, element: str) -> Element | None:
        """Such as `infData`, unless it is about another name than the command's."""
        data = response.element(self.given.mapping(element))
        shown = token(field(data, "name"))
        return data if not shown or spelling(shown) == spelling(self.name.text) else None

    @property
    def response_extensions(self) -> list[Extension]:
        """Those of ours that the client logged in with, and that add to this command's response."""
        return [
            each
            for each in extensions.ALL
            if each.namespace.uri in self.client.extensions
            and (each.served or each.namespace.uri in self.client.registry_lacks)
            and self.given.verb in each.extends
        ]

    def extended(self, response: Response, package: Package | None) -> Steps[bytes]:
        """For a client that may see the package."""
        if package is None or not response.accepted:
            return response.data
        verb, name, wanted = self.given.verb, self.name, self.response_extensions
        own = tuple(each for each in package.names if each.other_holder is not True)
        package = structs.replace(package, names=own)
        member = name.among(package)
        if verb == "info" and member and member.tables and any(e.shows_language for e in wanted):
            name = replace(name, language=(yield from _language_tag(member.tables[0].id)))
        added = (each.response_data(verb, name, package) for each in wanted)
        return response.extended(element for element in added if element is not None)


def _language_tag(table: str) -> Steps[str | None]:
    """The table's file name if that is a tag, or else the first language that it declares."""
    name = table.rpartition("/")[2]
    if _SCRIPT.fullmatch(name):
        return f"und-{name}"
    if _LANGUAGE.fullmatch(name):
        return name
    declared = yield from _declared_languages()
    return next(filter(_LANGUAGE.fullmatch, declared.get(table, ())), None)


def _declared_languages() -> Steps[Mapping[str, Sequence[str]]]:
    reply: TablesReply = yield Ask(TablesRequest(), TablesReply)
    return {table.id: table.metadata.languages for table in reply.tables}
