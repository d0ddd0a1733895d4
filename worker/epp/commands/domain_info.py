"""`domain:info` (RFC 5731 3.1.2)."""

from msgspec import structs

from lgr_client.messages.observations import ObserveRequest
from worker.epp import observations
from worker.epp.context import Context
from worker.epp.exchange import Exchange
from worker.epp.extensions import launch, rgp
from worker.epp.protocol.documents import Element, field, token
from worker.epp.protocol.responses import Response


def info(context: Context) -> bytes:
    exchange = Exchange(context, changes_store=False)
    response = exchange.forward()
    is_application = exchange.application or launch.application_in(response)
    if not response.done or (is_application and not launch.is_allocated(response)):
        return response.data
    data = context.domain_data(response, "infData")
    about = structs.replace(exchange.about, application=None)
    shown = about if data is None else _shown(context, exchange, about, data, response)
    if data is not None and response.is_exact:
        exchange.observe(shown)
    elif data is not None or exchange.held is None:
        exchange.hint(shown)
    if exchange.error and context.response_extensions:
        raise exchange.error
    # Registries answer an info from anyone, so success alone says nothing of who is asking.
    package = exchange.package
    if package and (shown.registrar or package.registrar) == context.client.id:
        return context.extended(response, package)
    return response.data


def _shown(
    context: Context, exchange: Exchange, about: ObserveRequest, data: Element, response: Response
) -> ObserveRequest:
    client, sponsor = context.client.id, token(field(data, "clID"))
    # Only the sponsor gets the password without giving it.
    gave_password = next(context.command.frame.root.iter("{*}authInfo"), None) is not None
    is_respelt = sponsor.lower() == client.lower() and field(data, "authInfo") is not None
    is_sponsor = sponsor == client or (is_respelt and not gave_password)
    grace, held = rgp.statuses(response), exchange.held
    shown = observations.of_info(about, data, grace, is_complete=is_sponsor)
    if held and held.member.deletion == "restoring" and "delete" in shown.pending and not grace:
        # Without the statuses of RFC 3915, a name that is being restored looks merely deleted.
        shown = structs.replace(shown, pending=(*shown.pending, "restore"))
    if is_sponsor:
        shown = structs.replace(shown, registrar=client, registrant=shown.registrant or "")
    if (is_sponsor and "update" not in shown.pending) or exchange.error:
        return shown
    # A stranger may be shown a stand-in, and a pending update may be about to change it.
    is_known = shown.registrant in (None, held and held.package.registrant)
    return shown if is_known else structs.replace(shown, registrant="")
