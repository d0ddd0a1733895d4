"""What the store knows of the name in a command, and what this client may do about it."""

from dataclasses import dataclass

from lgr_client.errors import RequestError
from lgr_client.messages.packages import InfoRequest, Package, PackageName, PackageReply
from worker.epp.context import Context
from worker.epp.domain_names import Name
from worker.epp.protocol.responses import Response
from worker.epp.protocol.result_codes import Code, RefusalError


@dataclass(frozen=True)
class HeldName:
    context: Context
    package: Package
    member: PackageName

    @property
    def name(self) -> Name:
        return self.context.name

    @property
    def sponsored(self) -> bool:
        return self.package.registrar == self.context.client.id

    @property
    def may_be_sponsored(self) -> bool:
        """A name imported without its registrar belongs to whomever the registry obeys."""
        return self.sponsored or self.package.registrar is None

    @property
    def is_activated(self) -> bool:
        """Is the name active only as another's variant?"""
        return self.member.origin == "activated"

    @property
    def would_split(self) -> bool:
        """Would the registry, moving this one object, leave another of the package behind?"""
        return any(
            other.origin == "registered" and other.state != "deleted"
            for other in self.package.names
            if other is not self.member
        )

    def refusal(self, for_strangers: Code = Code.AUTHORIZATION) -> RefusalError:
        """For a command that would split the package. Only the sponsor is told why."""
        if not self.sponsored:
            return RefusalError(for_strangers)
        if self.is_activated:
            reason = "this variant follows the name that it was registered with"
        else:
            reason = "the name and its registered variants must keep one holder"
        return self.name.refusal(Code.ASSOCIATED, reason)

    def forward(self) -> Response:
        context = self.context
        return context.store.forward(_about(self.name), context.data, context.forward)

    def may_follow(self) -> bool:
        """Once the registry has obeyed this client as the sponsor: may the store do so too?"""
        if not self.may_be_sponsored:
            self.context.store.report("store_out_of_date", _about(self.name))
        return self.may_be_sponsored

    def extended(self, response: Response) -> bytes:
        """The answer to a command that the registry accepts only from the sponsor."""
        if not (response.accepted and self.may_be_sponsored):
            return response.data
        return self.context.extended(response, self.package)


def look_up(context: Context) -> HeldName | None:
    """None for a name that the store lacks. It may have a malformed one, from an import."""
    try:
        package = context.workers.ask(_about(context.name), PackageReply).package
    except RequestError as error:
        if error.code in ("not_found", "invalid_label"):
            return None
        raise
    member = context.name.among(package)
    return HeldName(context, package, member) if member else None


def _about(name: Name) -> InfoRequest:
    return InfoRequest(zone=name.zone.a_name, label=name.label)
