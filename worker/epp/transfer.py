"""`domain:transfer` (RFC 5731 3.2.4).

Anyone may send a request, so the store is only read until the registry has accepted one.
"""

from lgr_client.messages.packages import ConfirmRequest, ReleaseRequest, TransferRequest
from worker.epp.documents import token
from worker.epp.exchange import Exchange
from worker.epp.holding import Holding, look_up
from worker.epp.names import Name
from worker.epp.responses import Response
from worker.epp.results import Code

_HOLD = "transfer"
"""The same for every transfer, since another session settles it."""


def transfer(exchange: Exchange, name: Name) -> bytes:
    op = exchange.command.op
    # RFC 9095 6.1.3 adds nothing to a query.
    holding = None if op == "query" else look_up(exchange, name)
    if holding is None:
        return exchange.forward(exchange.data)
    if op in ("request", "approve") and holding.would_split:
        raise holding.refusal(Code.NOT_TRANSFERABLE if op == "request" else Code.AUTHORIZATION)
    response = holding.forward()
    if not response.accepted:
        return response.data
    if op in ("approve", "reject") and not holding.may_follow():
        return response.data
    if op == "request":
        _requested(holding, response)
    elif op == "approve" and _is_complete(response):
        _approved(holding, response)
    elif op in ("reject", "cancel") and response.done:
        _release(holding)
    # The registry has taken the registrant's password from a requester (RFC 9095 6.2.4).
    return response.extended([holding.bundle("trnData")])


def _requested(holding: Holding, response: Response) -> None:
    status = token(response.domain_data("trnData", "trStatus"))
    if status.endswith(("Rejected", "Cancelled")):
        return
    # One that the registry ended on its own may still hold the package.
    _release(holding)
    _move(holding, holding.exchange.client.id, None if _is_complete(response) else _HOLD)


def _approved(holding: Holding, response: Response) -> None:
    name = holding.name
    if requester := token(response.domain_data("trnData", "reID")):
        _move(holding, requester)
    else:
        confirm = ConfirmRequest(zone=name.zone.a_name, label=name.label, hold=_HOLD)
        holding.exchange.holds.record(confirm)


def _is_complete(response: Response) -> bool:
    """Some registries answer 1000 and `pending`, and some give no status."""
    status = token(response.domain_data("trnData", "trStatus"))
    return response.done and status in ("", "clientApproved", "serverApproved")


def _move(holding: Holding, registrar: str, hold: str | None = None) -> None:
    name = holding.name
    holding.exchange.holds.record(
        TransferRequest(
            zone=name.zone.a_name, label=name.label, registrar=registrar, scope="name", hold=hold
        )
    )


def _release(holding: Holding) -> None:
    name = holding.name
    if holding.member.hold == "transfer":
        release = ReleaseRequest(zone=name.zone.a_name, label=name.label, hold=_HOLD)
        holding.exchange.holds.record(release)
