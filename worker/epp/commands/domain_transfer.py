"""`domain:transfer` (RFC 5731 3.2.4).

Anyone may send a request, so the store is only read until the registry has accepted one.
"""

from lgr_client.messages.packages import ConfirmRequest, ReleaseRequest, TransferRequest
from worker.epp.context import Context
from worker.epp.held_name import HeldName, look_up
from worker.epp.protocol.documents import token
from worker.epp.protocol.responses import Response
from worker.epp.protocol.result_codes import Code

_HOLD = "transfer"
"""The same for every transfer, since another session settles it."""


def transfer(context: Context) -> bytes:
    op = context.command.op
    # RFC 9095 6.1.3 adds nothing to a query.
    held = None if op == "query" else look_up(context)
    if held is None:
        return context.forward(context.data)
    if op in ("request", "approve") and held.would_split:
        raise held.refusal(Code.NOT_TRANSFERABLE if op == "request" else Code.AUTHORIZATION)
    response = held.forward()
    if not response.accepted:
        return response.data
    if op in ("approve", "reject") and not held.may_follow():
        return response.data
    if op == "request":
        _requested(held, response)
    elif op == "approve" and _is_complete(response):
        _approved(held, response)
    elif op in ("reject", "cancel") and response.done:
        _release(held)
    # The registry has taken the registrant's password from a requester (RFC 9095 6.2.4).
    return context.extended(response, held.package)


def _requested(held: HeldName, response: Response) -> None:
    status = token(response.domain_data("trnData", "trStatus"))
    if status.endswith(("Rejected", "Cancelled")):
        return
    # One that the registry ended on its own may still hold the package.
    _release(held)
    _move(held, held.context.client.id, None if _is_complete(response) else _HOLD)


def _approved(held: HeldName, response: Response) -> None:
    name = held.name
    if requester := token(response.domain_data("trnData", "reID")):
        _move(held, requester)
    else:
        confirm = ConfirmRequest(zone=name.zone.a_name, label=name.label, hold=_HOLD)
        held.context.store.record(confirm)


def _is_complete(response: Response) -> bool:
    """Some registries answer 1000 and `pending`, and some give no status."""
    status = token(response.domain_data("trnData", "trStatus"))
    return response.done and status in ("", "clientApproved", "serverApproved")


def _move(held: HeldName, registrar: str, hold: str | None = None) -> None:
    name = held.name
    held.context.store.record(
        TransferRequest(
            zone=name.zone.a_name, label=name.label, registrar=registrar, scope="name", hold=hold
        )
    )


def _release(held: HeldName) -> None:
    name = held.name
    if held.member.hold == "transfer":
        release = ReleaseRequest(zone=name.zone.a_name, label=name.label, hold=_HOLD)
        held.context.store.record(release)
