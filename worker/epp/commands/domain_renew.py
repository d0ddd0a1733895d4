"""`domain:renew` (RFC 5731 3.2.3), and any update that keeps the holder."""

from lgr_client.errors import RequestError
from worker.epp.context import Context
from worker.epp.held_name import look_up
from worker.epp.protocol.responses import Response


def forward_and_extend(context: Context) -> bytes:
    """For a command that changes nothing of ours, and so goes on while no worker answers."""
    data = context.forward(context.data)
    if not context.response_extensions or not (response := Response(data)).accepted:
        return data
    try:
        held = look_up(context)
    except RequestError:
        return data
    return held.extended(response) if held else data
