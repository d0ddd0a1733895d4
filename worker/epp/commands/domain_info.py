"""`domain:info` and `domain:renew` (RFC 5731 3.1.2, 3.2.3), which only show who holds a name."""

from msgspec import structs

from lgr_client.messages.observations import ObserveRequest
from worker.epp import observations
from worker.epp.commands.existing_name import ExistingNameCommand
from worker.epp.extensions import launch
from worker.epp.protocol.documents import Element, field, token
from worker.epp.protocol.responses import Response
from worker.epp.steps import Steps
from worker.epp.store_client.retry_queue import as_hint


class DomainRenew(ExistingNameCommand):
    def execute(self) -> Steps[bytes]:
        response = yield from self.forward()
        if response.accepted:
            yield from self.observe(self.obeyed)
        return (yield from self.for_sponsor(response))


class DomainInfo(ExistingNameCommand):
    def execute(self) -> Steps[bytes]:
        response = yield from self.forward()
        is_application = self.application or launch.application_in(response)
        if not response.done or (is_application and not launch.is_allocated(response)):
            return response.data
        data = self.domain_data(response, "infData")
        about = structs.replace(self.about, application=None)
        shown = about if data is None else self._shown(about, data, response)
        if data is not None and response.is_exact:
            yield from self.observe(shown)
        elif data is not None or self.held is None:
            yield from self.observe(as_hint(shown))
        if self.error and self.response_extensions:
            raise self.error  # Without them, the answer would say that there are no variants.
        # Registries answer an info from anyone, so success alone says nothing of who is asking.
        package = self.package
        is_sponsor = package and (shown.registrar or package.registrar) == self.client.id
        return (yield from self.extended(response, package if is_sponsor else None))

    def _shown(self, about: ObserveRequest, data: Element, response: Response) -> ObserveRequest:
        client, sponsor = self.client.id, token(field(data, "clID"))
        # Only the sponsor gets the password without giving it.
        gave_password = next(self.frame.root.iter("{*}authInfo"), None) is not None
        is_respelt = sponsor.lower() == client.lower() and field(data, "authInfo") is not None
        is_sponsor = sponsor == client or (is_respelt and not gave_password)
        grace, held = observations.grace_statuses(response), self.held
        shown = observations.of_info(about, data, grace, is_complete=is_sponsor)
        if held and held.member.deletion == "restoring" and "delete" in shown.pending and not grace:
            # Without the statuses of RFC 3915, a name that is being restored looks merely deleted.
            shown = structs.replace(shown, pending=(*shown.pending, "restore"))
        if is_sponsor:
            shown = structs.replace(shown, registrar=client, registrant=shown.registrant or "")
        if (is_sponsor and "update" not in shown.pending) or self.error:
            return shown
        # A stranger may be shown a stand-in, and a pending update may be about to change it.
        is_known = shown.registrant in (None, held and held.package.registrant)
        return shown if is_known else structs.replace(shown, registrant="")
