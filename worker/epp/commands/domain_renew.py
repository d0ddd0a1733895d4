"""`domain:renew` (RFC 5731 3.2.3)."""

from worker.epp.context import Context
from worker.epp.exchange import Exchange


def renew(context: Context) -> bytes:
    exchange = Exchange(context, changes_store=False)
    response = exchange.forward()
    if response.accepted:
        exchange.observe(exchange.obeyed)
    return exchange.extended(response)
