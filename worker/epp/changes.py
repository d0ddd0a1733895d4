"""`domain:delete`, `domain:renew` and `domain:update` (RFC 5731 3.2.2, 3.2.3 and 3.2.5)."""

from lgr_client.errors import RequestError
from lgr_client.messages.packages import DeleteRequest, TransferRequest
from worker.epp.create import register
from worker.epp.documents import BUNDLE
from worker.epp.exchange import Exchange
from worker.epp.holding import Holding, look_up
from worker.epp.names import Name
from worker.epp.responses import Response
from worker.epp.results import Code

_RESTORE = "{urn:ietf:params:xml:ns:rgp-1.0}update"


def delete(exchange: Exchange, name: Name) -> bytes:
    holding = look_up(exchange, name)
    if holding is None:
        return exchange.forward(exchange.data)
    if holding.is_bundled:
        raise holding.refusal()
    response = holding.forward()
    if response.done and holding.may_follow():
        exchange.holds.record(
            DeleteRequest(
                zone=name.zone.a_name,
                label=name.label,
                registrar=holding.package.registrar,
                scope="name",
            )
        )
    return holding.with_bundle(response, "delData")


def renew(exchange: Exchange, name: Name) -> bytes:
    return _forward_with_bundle(exchange, name, "renData")


def update(exchange: Exchange, name: Name) -> bytes:
    registrant = exchange.command.registrant
    restores = any(extension.tag == _RESTORE for extension in exchange.command.frame.extensions)
    if registrant is None and not restores:
        return _forward_with_bundle(exchange, name, "upData")
    holding = look_up(exchange, name)
    if restores and holding is None:
        # Some registries answer 1000 to a delete that can still be undone (RFC 3915). The name
        # was freed then, and a variant may have gone to someone else since.
        return register(exchange, name)[1].data
    if holding is None:
        return exchange.forward(exchange.data)
    if registrant is None or (holding.sponsored and registrant == holding.package.registrant):
        response = Response(exchange.forward(exchange.data))
    else:
        response = _change_registrant(holding, registrant)
    return holding.with_bundle(response, "upData")


def _change_registrant(holding: Holding, registrant: str) -> Response:
    exchange, name = holding.exchange, holding.name
    request = TransferRequest(
        zone=name.zone.a_name,
        label=name.label,
        registrar=exchange.client.id,
        registrant=registrant,
        scope="name",
    )
    if holding.sponsored and holding.member.state == "active" and not holding.is_bundled:
        try:
            return exchange.holds.around(request, exchange.data, exchange.forward)[1]
        except RequestError as error:
            if error.code != "conflict":
                raise
        if holding.would_split:
            raise holding.refusal()
        raise name.refusal(Code.STATUS, "a transfer or a change of registrant is under way")
    if holding.would_split:
        raise holding.refusal()
    response = holding.forward()
    if response.done and holding.may_follow():
        exchange.holds.record(request)
    return response


def _forward_with_bundle(exchange: Exchange, name: Name, element_name: str) -> bytes:
    """For a command that changes nothing of ours, and so goes on while no worker answers."""
    data = exchange.forward(exchange.data)
    if BUNDLE not in exchange.client.extensions or not (response := Response(data)).accepted:
        return data
    try:
        holding = look_up(exchange, name)
    except RequestError:
        return data
    return holding.with_bundle(response, element_name) if holding else data
