"""`domain:transfer` (RFC 5731 3.1.3, 3.2.4).

Anyone may send a request, so the store is only read until the registry has accepted one.
"""

from msgspec import structs

from lgr_client.messages.observations import ObserveRequest
from worker.epp import observations
from worker.epp.commands.existing_name import ExistingNameCommand
from worker.epp.protocol.client_frames import Frame
from worker.epp.protocol.documents import Element, field, local_name, token
from worker.epp.protocol.responses import Code, Response
from worker.epp.steps import Steps
from worker.epp.store_client.retry_queue import as_hint

_MOVING = {"request": Code.NOT_TRANSFERABLE, "approve": Code.AUTHORIZATION}
"""The ops that can split a package, each with its refusal for another than the sponsor."""
_ENDS = {"approve": "clientApproved", "reject": "clientRejected", "cancel": "clientCancelled"}
_OF_A_HOLDER = ("registrant", "contact", "holder", "owner")


class DomainTransfer(ExistingNameCommand):
    def judge(self) -> Steps[None]:
        op = self.given.op
        self.changes_store = op != "query"
        yield from super().judge()
        if self.held and op in _MOVING and self.splits(self.held):
            raise self.split_refusal(self.held, _MOVING[op])

    def execute(self) -> Steps[bytes]:
        op, about = self.given.op, self.about
        requester = self.client.id if op == "request" else None
        pending = observations.of_transfer(about, None, "pending", requester)
        response = yield from self.forward(if_unknown=pending if op in _MOVING else None)
        if not response.accepted:
            return response.data
        data = self.domain_data(response, "trnData")
        shown = observations.of_transfer(about, data, _status(data))
        if op != "query":
            yield from self.observe(self._done(response, data if response.is_exact else None))
        elif data is not None and response.is_exact:
            # The name may have moved again since its last transfer ended.
            yield from self.observe(
                structs.replace(shown, basis="message") if shown.ended else shown
            )
        if data is not None and not response.is_exact:
            yield from self.observe(as_hint(shown))
        # The registry has taken the registrant's password from a requester (RFC 9095 6.2.4), and a
        # query gets nothing (6.1.3).
        package = self.held.package if self.held and op != "query" else None
        return (yield from self.extended(response, package))

    def _done(self, response: Response, data: Element | None) -> ObserveRequest:
        op, client, status = self.given.op, self.client.id, _status(data)
        if not response.done:
            status = "pending" if op != "request" or status.endswith("Approved") else status
        elif op in ("reject", "cancel") or (op == "approve" and not status):
            status = _ENDS[op]
        elif not status and response.is_well_formed:
            status = "serverApproved"  # Some registries transfer at once, and say no more.
        is_requester = op in ("request", "cancel")
        shown = observations.of_transfer(self.about, data, status, client if is_requester else None)
        sponsor = observations.identity(data, "acID") if is_requester else client
        if shown.event == "transferred":
            known = self.held and self.held.package.registrar
            is_other = sponsor and sponsor != shown.registrar
            had_moved = known and sponsor and is_other and known.lower() != sponsor.lower()
            if had_moved or _names_holder(self.frame):
                return structs.replace(shown, registrant="")
        elif not is_requester:
            shown = structs.replace(shown, registrar=shown.registrar or client)
        elif shown.transfer and _names_holder(self.frame):
            request = structs.replace(shown.transfer, replaces_registrant=True)
            return structs.replace(shown, transfer=request)
        return shown


def _status(data: Element | None) -> str:
    return token(field(data, "trStatus"))


def _names_holder(frame: Frame) -> bool:
    """Whether an extension of the registry's own may give the name another registrant."""
    tags = (local_name(each).lower() for element in frame.extensions for each in element.iter("*"))
    return any(word in tag for tag in tags for word in _OF_A_HOLDER)
