"""`domain:delete` (RFC 5731 3.2.2)."""

from lgr_client.messages.packages import DeleteRequest
from worker.epp.context import Context
from worker.epp.held_name import look_up


def delete(context: Context) -> bytes:
    name, held = context.name, look_up(context)
    if held is None:
        return context.forward(context.data)
    if held.is_activated:
        raise held.refusal()
    response = held.forward()
    if response.done and held.may_follow():
        context.store.record(
            DeleteRequest(
                zone=name.zone.a_name,
                label=name.label,
                registrar=held.package.registrar,
                scope="name",
            )
        )
    return held.extended(response)
