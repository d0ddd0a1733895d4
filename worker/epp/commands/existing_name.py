"""A command on a name that may exist: the look at the store before, and what the answer teaches."""

from msgspec import structs

from lgr_client.errors import RequestError
from lgr_client.messages.observations import ObserveRequest
from lgr_client.messages.packages import InfoRequest, Package, PackageName, PackageReply
from worker.epp.commands.command import Command
from worker.epp.extensions import launch
from worker.epp.protocol.responses import Code, RefusalError, Response
from worker.epp.steps import Ask, CatchUp, Send, Steps, Tell
from worker.epp.store_client.retry_queue import StoreUpdate, as_hint
from worker.packages import would_split

# A 2303 to a command with one of these may be about that object.
_OTHER_OBJECTS = ("{*}registrant", "{*}contact", "{*}hostObj", "{*}nsset", "{*}keyset")


class StoredName:
    """The name and its package, as the store had them before the command."""

    def __init__(self, package: Package, member: PackageName, client_id: str) -> None:
        self.package = package
        self.member = member
        self.is_sponsored = package.registrar == client_id
        self.is_activated = member.origin == "activated"
        """It is active only as another's variant."""
        self.is_deleted = isinstance(member.deletion, str)
        """The registry has deleted it, and has yet to purge it."""


class ExistingNameCommand(Command):
    changes_store = False
    """One that cannot goes on while no worker answers."""
    application: str | None = None
    held: StoredName | None = None
    """None for a name that the store lacks. It may have a malformed one, from an import."""
    package: Package | None = None
    """As the store last showed it."""
    error: RequestError | None = None
    """Why nothing is known of the name."""

    def judge(self) -> Steps[None]:
        name = self.name
        self.application = launch.application(self.frame)
        self.about = structs.replace(self.about, basis="response", application=self.application)
        try:
            if not name.is_repaired:
                yield from self.look_up()
        except RequestError as error:
            self.error = error
            if self.changes_store or name.may_be_mapped:
                raise
        if self.held is None and name.problem and (name.is_repaired or name.may_be_mapped):
            # We could not tell which name the registry acts on.
            raise name.refusal(Code.MALFORMED, name.problem)

    def look_up(self) -> Steps[None]:
        """From here on, the registry's response can be proof."""
        yield CatchUp(self.subjects)
        request = InfoRequest(zone=self.about.zone, label=self.about.label, with_revision=True)
        try:
            package: Package = (yield Ask(request, PackageReply)).package
        except RequestError as error:
            if error.code not in ("not_found", "invalid_label"):
                raise
        else:
            if member := self.name.among(package):
                self.held, self.package = StoredName(package, member, self.client.id), package
        revision = self.held.package.revision if self.held else ""
        known = revision if isinstance(revision, str) else None
        self.about = structs.replace(self.about, revision=known)

    @property
    def obeyed(self) -> ObserveRequest:
        """What follows from a command that the registry takes only from the sponsor."""
        return structs.replace(self.about, registrar=self.client.id)

    def splits(self, held: StoredName) -> bool:
        """Whether the registry, giving this name another holder, would leave one behind."""
        together = self.settings.registry_moves_packages
        return would_split(
            held.member, held.package.names, lambda other: together and not other.other_holder
        )

    def split_refusal(
        self, held: StoredName, for_others: Code = Code.AUTHORIZATION
    ) -> RefusalError:
        """Only the sponsor is told why."""
        if not held.is_sponsored:
            return RefusalError(for_others)
        if held.is_activated:
            reason = "this variant follows the name that it was registered with"
        else:
            reason = "the name and its registered variants must keep one holder"
        return self.name.refusal(Code.ASSOCIATED, reason)

    def forward(self, if_unknown: ObserveRequest | None = None) -> Steps[Response]:
        """Learns from a failure. `if_unknown` is what the command may have done."""
        if_unknown = if_unknown if self.held else None
        try:
            response: Response = yield Send(
                self.frame.data, self.about if self.changes_store else None
            )
        except BaseException as error:
            if if_unknown and not isinstance(error, GeneratorExit):
                yield from self.observe(as_hint(if_unknown))
            raise
        if if_unknown and not response.is_conclusive:
            yield from self.observe(as_hint(if_unknown))
        if response.failed and self.application is None:
            yield from self._learn_from_failure(response)
        return response

    def observe(self, shown: ObserveRequest) -> Steps[None]:
        if shown.basis == "response" and not (self.changes_store or self._is_news(shown)):
            shown = structs.replace(shown, basis="confirmation")
        self.package = (yield Tell(StoreUpdate(shown), self.error)) or self.package

    def for_sponsor(self, response: Response) -> Steps[bytes]:
        """The answer to a command that the registry takes only from the sponsor."""
        return self.extended(response, None if self.application else self.package)

    def _is_news(self, shown: ObserveRequest) -> bool:
        """Whether it contradicts the store as it was. If not, a later change overrules it."""
        if self.held is None:
            return True
        package, member = self.held.package, self.held.member
        given = (shown.registrar, package.registrar), (shown.registrant, package.registrant)
        return (
            any(identity is not None and (identity or None) != known for identity, known in given)
            or ("transfer" in shown.pending and member.hold != "transfer")
            or (self.held.is_deleted and "delete" not in shown.pending)
        )

    def _learn_from_failure(self, response: Response) -> Steps[None]:
        held, is_for_sponsors = self.held, self.given.op in (None, "approve", "reject")
        if response.code == Code.PENDING_TRANSFER:
            if not (held and held.member.hold == "transfer"):
                yield from self.observe(structs.replace(as_hint(self.about), pending=("transfer",)))
        elif held and held.is_deleted:
            names_others = next(self.frame.root.iter(*_OTHER_OBJECTS), None) is not None
            if response.code == Code.ABSENT and not names_others:
                yield from self.observe(structs.replace(self.about, event="purged"))
        elif held and held.is_sponsored and is_for_sponsors and response.code == Code.AUTHORIZATION:
            yield from self.observe(structs.replace(as_hint(self.about), registrar=""))
