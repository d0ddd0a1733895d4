"""What the store knows of the name in a command, and what this client may do about it."""

from dataclasses import dataclass

from lgr_client.errors import RequestError
from lgr_client.messages.packages import InfoRequest, Package, PackageName, PackageReply
from worker.epp.context import Context
from worker.epp.protocol.result_codes import Code, RefusalError


@dataclass(frozen=True)
class HeldName:
    context: Context
    package: Package
    member: PackageName

    @property
    def sponsored(self) -> bool:
        return self.package.registrar == self.context.client.id

    @property
    def is_activated(self) -> bool:
        """Is the name active only as another's variant?"""
        return self.member.origin == "activated"

    @property
    def is_deleted(self) -> bool:
        """Has the registry deleted it, and yet to purge it?"""
        return isinstance(self.member.deletion, str)

    @property
    def others(self) -> list[PackageName]:
        """The registry's other objects in the package, but for those that it is deleting."""
        registered = (each for each in self.package.names if each.origin == "registered")
        living = (e for e in registered if e.state != "deleted" and e.deletion != "pending")
        return [each for each in living if each is not self.member]

    @property
    def would_split(self) -> bool:
        """Would the registry, moving this one object, leave another of the package behind?"""
        if self.context.settings.registry_moves_packages:
            return self.is_activated or any(other.other_holder is True for other in self.others)
        return self.is_activated or bool(self.others)

    def refusal(self, for_strangers: Code = Code.AUTHORIZATION) -> RefusalError:
        """For a command that would split the package. Only the sponsor is told why."""
        if not self.sponsored:
            return RefusalError(for_strangers)
        if self.is_activated:
            reason = "this variant follows the name that it was registered with"
        else:
            reason = "the name and its registered variants must keep one holder"
        return self.context.name.refusal(Code.ASSOCIATED, reason)


def look_up(context: Context) -> HeldName | None:
    """None for a name that the store lacks. It may have a malformed one, from an import."""
    name = context.name
    request = InfoRequest(zone=name.zone.a_name, label=name.label, with_revision=True)
    try:
        package = context.workers.ask(request, PackageReply).package
    except RequestError as error:
        if error.code in ("not_found", "invalid_label"):
            return None
        raise
    member = name.among(package)
    return HeldName(context, package, member) if member else None
