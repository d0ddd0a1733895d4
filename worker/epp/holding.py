"""What the store knows of the name in a command, and what this client may do about it."""

from dataclasses import dataclass

from lgr_client.errors import RequestError
from lgr_client.messages.packages import InfoRequest, Package, PackageName, PackageReply
from worker.epp.documents import Element
from worker.epp.exchange import Exchange
from worker.epp.names import Name, spelling
from worker.epp.responses import Response
from worker.epp.results import Code, RefusalError


@dataclass(frozen=True)
class Holding:
    exchange: Exchange
    name: Name
    package: Package
    member: PackageName

    @property
    def sponsored(self) -> bool:
        return self.package.registrar == self.exchange.client.id

    @property
    def may_be_sponsored(self) -> bool:
        """A name imported without its registrar belongs to whomever the registry obeys."""
        return self.sponsored or self.package.registrar is None

    @property
    def is_bundled(self) -> bool:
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
        if self.is_bundled:
            reason = "this variant follows the name that it was registered with"
        else:
            reason = "the name and its registered variants must keep one holder"
        return self.name.refusal(Code.ASSOCIATED, reason)

    def forward(self) -> Response:
        exchange = self.exchange
        return exchange.holds.forward(_about(self.name), exchange.data, exchange.forward)

    def may_follow(self) -> bool:
        """Once the registry has obeyed this client as the sponsor: may the store do so too?"""
        if not self.may_be_sponsored:
            self.exchange.holds.report("store_out_of_date", _about(self.name))
        return self.may_be_sponsored

    def bundle(self, element_name: str) -> Element | None:
        return self.exchange.bundle(element_name, self.package, self.name.zone)

    def with_bundle(self, response: Response, element_name: str) -> bytes:
        """The answer to a command that the registry accepts only from the sponsor."""
        if not (response.accepted and self.may_be_sponsored):
            return response.data
        return response.extended([self.bundle(element_name)])


def look_up(exchange: Exchange, name: Name) -> Holding | None:
    """None for a name that the store lacks. It may have a malformed one, from an import."""
    try:
        package = exchange.workers.ask(_about(name), PackageReply).package
    except RequestError as error:
        if error.code in ("not_found", "invalid_label"):
            return None
        raise
    label = spelling(name.label)
    member = next((each for each in package.names if each.a_label == label), None)
    return Holding(exchange, name, package, member) if member else None


def _about(name: Name) -> InfoRequest:
    return InfoRequest(zone=name.zone.a_name, label=name.label)
