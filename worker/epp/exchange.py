"""A command on a name that may exist: the look at the store before, and what the answer teaches."""

from msgspec import structs

from lgr_client.errors import RequestError
from lgr_client.messages.observations import Basis, ObserveRequest
from lgr_client.messages.packages import Package
from worker.epp.context import Context
from worker.epp.extensions import launch
from worker.epp.held_name import HeldName, look_up
from worker.epp.protocol.responses import Response
from worker.epp.protocol.result_codes import Code

# A 2303 to a command with one of these may be about that object.
_OTHER_OBJECTS = ("{*}registrant", "{*}contact", "{*}hostObj", "{*}nsset", "{*}keyset")


class Exchange:
    def __init__(self, context: Context, *, changes_store: bool) -> None:
        """A command that cannot change the store goes on while no worker answers."""
        self._context, self._changes_store, name = context, changes_store, context.name
        self.application = launch.application(context.command.frame)
        self.held: HeldName | None = None
        self.error: RequestError | None = None
        """Why nothing is known of the name."""
        try:
            self.held = None if name.is_repaired else look_up(context)
        except RequestError as error:
            if changes_store or name.may_be_mapped:
                raise
            self.error = error
        if self.held is None and name.problem and (name.is_repaired or name.may_be_mapped):
            # We could not tell which name the registry acts on.
            raise name.refusal(Code.MALFORMED, name.problem)
        self.package: Package | None = self.held.package if self.held else None
        """As the store last showed it."""
        revision = self.package.revision if self.package else ""
        self.about = structs.replace(
            context.about,
            basis="response",
            revision=revision if isinstance(revision, str) else None,
            application=self.application,
        )

    @property
    def obeyed(self) -> ObserveRequest:
        """What follows from a command that the registry takes only from the sponsor."""
        return structs.replace(self.about, registrar=self._context.client.id)

    def forward(self, if_unknown: ObserveRequest | None = None) -> Response:
        """Learns from a failure. `if_unknown` is what the command may have done."""
        context, response = self._context, None
        try:
            if self._changes_store:
                response = context.store.forward(self.about, context.data, context.forward)
            else:
                response = Response(context.forward(context.data))
        finally:
            is_known = response is not None and (response.accepted or response.failed)
            if if_unknown and self.held and not is_known:
                self.hint(if_unknown)
        if response.failed and self.application is None:
            self._learn_from_failure(response)
        return response

    def observe(self, shown: ObserveRequest) -> None:
        store = self._context.store
        if self.error:
            store.observe_later(shown, self.error)
            return
        if shown.basis == "response" and not (self._changes_store or self._is_news(shown)):
            basis: Basis = "confirmation"
            shown = structs.replace(shown, basis=basis)
        self.package = store.observe(shown) or self.package

    def hint(self, shown: ObserveRequest) -> None:
        self.observe(structs.replace(shown, basis="hint", revision=None, date=None))

    def extended(self, response: Response) -> bytes:
        """For the answer to a command that the registry takes only from the sponsor."""
        if not (response.accepted and self.package and self.application is None):
            return response.data
        return self._context.extended(response, self.package)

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

    def _learn_from_failure(self, response: Response) -> None:
        command, held = self._context.command, self.held
        is_for_sponsors = command.op in (None, "approve", "reject")
        if response.code == Code.PENDING_TRANSFER:
            if not (held and held.member.hold == "transfer"):
                self.hint(structs.replace(self.about, pending=("transfer",)))
        elif held and held.is_deleted:
            names_others = next(command.frame.root.iter(*_OTHER_OBJECTS), None) is not None
            if response.code == Code.ABSENT and not names_others:
                self.observe(structs.replace(self.about, event="purged"))
        elif held and held.sponsored and is_for_sponsors and response.code == Code.AUTHORIZATION:
            self.hint(structs.replace(self.about, registrar=""))
