"""`domain:update` (RFC 5731 3.2.5)."""

from lgr_client.errors import RequestError
from lgr_client.messages.packages import TransferRequest
from worker.epp import extensions
from worker.epp.commands.domain_create import register
from worker.epp.commands.domain_renew import forward_and_extend
from worker.epp.context import Context
from worker.epp.held_name import HeldName, look_up
from worker.epp.protocol.responses import Response
from worker.epp.protocol.result_codes import Code


def update(context: Context) -> bytes:
    registrant = context.command.registrant
    restores = extensions.restores(context.command.frame)
    if registrant is None and not restores:
        return forward_and_extend(context)
    held = look_up(context)
    if restores and held is None:
        # Some registries answer 1000 to a delete that can still be undone (RFC 3915). The name
        # was freed then, and a variant may have gone to someone else since.
        return register(context)[1].data
    if held is None:
        return context.forward(context.data)
    if registrant is None or (held.sponsored and registrant == held.package.registrant):
        response = Response(context.forward(context.data))
    else:
        response = _change_registrant(held, registrant)
    return held.extended(response)


def _change_registrant(held: HeldName, registrant: str) -> Response:
    context, name = held.context, held.name
    request = TransferRequest(
        zone=name.zone.a_name,
        label=name.label,
        registrar=context.client.id,
        registrant=registrant,
        scope="name",
    )
    if held.sponsored and held.member.state == "active" and not held.is_activated:
        try:
            return context.store.hold_and_forward(request, context.data, context.forward)[1]
        except RequestError as error:
            if error.code != "conflict":
                raise
        if held.would_split:
            raise held.refusal()
        raise name.refusal(Code.STATUS, "a transfer or a change of registrant is under way")
    if held.would_split:
        raise held.refusal()
    response = held.forward()
    if response.done and held.may_follow():
        context.store.record(request)
    return response
