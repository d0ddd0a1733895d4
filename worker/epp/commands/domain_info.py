"""`domain:info` (RFC 5731 3.1.2)."""

from worker.epp.context import Context
from worker.epp.held_name import look_up
from worker.epp.protocol.documents import token
from worker.epp.protocol.responses import Response


def info(context: Context) -> bytes:
    data = context.forward(context.data)
    if not context.response_extensions or not (response := Response(data)).done:
        return data
    held = look_up(context)
    if held is None:
        return data
    # Registries answer an info from anyone, so success alone says nothing of who is asking.
    sponsor = held.package.registrar or token(response.domain_data("infData", "clID"))
    return context.extended(response, held.package) if sponsor == context.client.id else data
