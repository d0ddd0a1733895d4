"""`domain:create` (RFC 5731 3.2.1)."""

from lgr_client.errors import RequestError
from lgr_client.messages.packages import Package, RegisterRequest
from worker.epp import extensions
from worker.epp.context import Context
from worker.epp.protocol.responses import Response
from worker.epp.protocol.result_codes import Code

_ABOUT_THE_LABEL = ("invalid_label", "unknown_table", "table_not_in_force")
# One reason for all three, or a client could probe for another's registrant.
_ABOUT_A_HOLDER = ("blocked_variant", "not_same_entity", "conflict")


def create(context: Context) -> bytes:
    package, response = register(context)
    if not response.accepted:
        return response.data
    return context.extended(response, package)


def register(context: Context) -> tuple[Package, Response]:
    """Forward a command that brings the name into being, if the name can be held."""
    name = context.name
    if name.problem:
        raise name.refusal(Code.MALFORMED, name.problem)
    extensions.require_same_name(context.command.frame, name)
    request = RegisterRequest(
        zone=name.zone.a_name,
        label=name.label,
        table=context.table(name.zone),
        registrar=context.client.id,
        registrant=context.command.registrant or None,
    )
    try:
        return context.store.hold_and_forward(request, context.data, context.forward)
    except RequestError as error:
        if error.code == "exists":
            raise name.refusal(Code.EXISTS, "the name is not available") from None
        if error.code in _ABOUT_A_HOLDER:
            raise name.refusal(Code.POLICY, "the name is not available") from None
        if error.code in _ABOUT_THE_LABEL:
            raise name.refusal(Code.POLICY, error.message) from None
        if error.code == "too_large":
            raise name.refusal(Code.POLICY, "the name has too many variants") from None
        raise
