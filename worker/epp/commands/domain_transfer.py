"""`domain:transfer` (RFC 5731 3.1.3, 3.2.4).

Anyone may send a request, so the store is only read until the registry has accepted one.
"""

from msgspec import structs

from lgr_client.messages.observations import ObserveRequest
from worker.epp import observations
from worker.epp.context import Context
from worker.epp.exchange import Exchange
from worker.epp.protocol.client_frames import Frame
from worker.epp.protocol.documents import Element, field, local_name, token
from worker.epp.protocol.responses import Response
from worker.epp.protocol.result_codes import Code

_ENDS = {"approve": "clientApproved", "reject": "clientRejected", "cancel": "clientCancelled"}
_OF_A_HOLDER = ("registrant", "contact", "holder", "owner")


def transfer(context: Context) -> bytes:
    op = context.command.op
    exchange = Exchange(context, changes_store=op != "query")
    held, moves = exchange.held, op in ("request", "approve")
    if held and moves and held.would_split:
        raise held.refusal(Code.NOT_TRANSFERABLE if op == "request" else Code.AUTHORIZATION)
    requester = context.client.id if op == "request" else None
    pending = observations.of_transfer(exchange.about, None, "pending", requester)
    response = exchange.forward(if_unknown=pending if moves else None)
    if not response.accepted:
        return response.data
    data = context.domain_data(response, "trnData")
    exact = data if response.is_exact else None
    if op != "query":
        exchange.observe(_done(context, exchange, response, exact))
    elif exact is not None:
        shown = observations.of_transfer(exchange.about, exact, _status(exact))
        # The name may have moved again since its last transfer ended.
        exchange.observe(structs.replace(shown, basis="message") if shown.ended else shown)
    if data is not None and exact is None:
        exchange.hint(observations.of_transfer(exchange.about, data, _status(data)))
    # The registry has taken the registrant's password from a requester (RFC 9095 6.2.4), and a
    # query gets nothing (6.1.3).
    return context.extended(response, held.package) if held and op != "query" else response.data


def _status(data: Element | None) -> str:
    return token(field(data, "trStatus"))


def _done(
    context: Context, exchange: Exchange, response: Response, data: Element | None
) -> ObserveRequest:
    op, client, status = context.command.op, context.client.id, _status(data)
    if not response.done:
        status = "pending" if op != "request" or status.endswith("Approved") else status
    elif op in ("reject", "cancel") or (op == "approve" and not status):
        status = _ENDS[op]
    elif not status and response.is_well_formed:
        status = "serverApproved"  # Some registries transfer at once, and say no more.
    is_requester = op in ("request", "cancel")
    shown = observations.of_transfer(exchange.about, data, status, client if is_requester else None)
    sponsor = observations.identity(data, "acID") if is_requester else client
    if shown.event == "transferred":
        known = exchange.held and exchange.held.package.registrar
        is_other = sponsor and sponsor != shown.registrar
        had_moved = known and sponsor and is_other and known.lower() != sponsor.lower()
        if had_moved or _names_holder(context.command.frame):
            return structs.replace(shown, registrant="")
    elif not is_requester:
        shown = structs.replace(shown, registrar=shown.registrar or client)
    elif shown.transfer and _names_holder(context.command.frame):
        request = structs.replace(shown.transfer, replaces_registrant=True)
        return structs.replace(shown, transfer=request)
    return shown


def _names_holder(frame: Frame) -> bool:
    """Whether an extension of the registry's own may give the name another registrant."""
    tags = (local_name(each).lower() for element in frame.extensions for each in element.iter("*"))
    return any(word in tag for tag in tags for word in _OF_A_HOLDER)
