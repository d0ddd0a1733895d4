"""`domain:delete` (RFC 5731 3.2.2)."""

from msgspec import structs

from lgr_client.messages.observations import Outcome, Review
from lgr_client.messages.packages import DeleteRequest
from worker.epp.context import Context, redemption_seconds
from worker.epp.exchange import Exchange


def delete(context: Context) -> bytes:
    exchange = Exchange(context, changes_store=True)
    held, about = exchange.held, exchange.about
    if held and held.is_activated and exchange.application is None:
        raise held.refusal()
    response = exchange.forward()
    if not response.accepted:
        return response.data
    deleted = structs.replace(exchange.obeyed, pending=("delete",))
    if exchange.application:
        if response.done:
            exchange.observe(structs.replace(about, outcome=Outcome(approved=False)))
        return response.data
    if not response.done:
        exchange.observe(structs.replace(deleted, review=Review("delete", response.transaction)))
    elif seconds := redemption_seconds(context.settings):
        exchange.observe(structs.replace(deleted, redemption_seconds=seconds))
    elif held:
        if not held.sponsored:
            exchange.observe(exchange.obeyed)
        registrar = (exchange.package or held.package).registrar
        context.store.record(
            DeleteRequest(zone=about.zone, label=about.label, registrar=registrar, scope="name")
        )
    return context.extended(response, held.package) if held else response.data
