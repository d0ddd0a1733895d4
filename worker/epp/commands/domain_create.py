"""`domain:create` (RFC 5731 3.2.1)."""

from msgspec import structs

from lgr_client.errors import RequestError
from lgr_client.messages.labels import CheckRequest, LabelsReply
from lgr_client.messages.observations import Review
from lgr_client.messages.packages import Package, RegisterRequest
from lgr_engine.results import REGISTRABLE
from worker.epp import extensions
from worker.epp.commands.refusals import refusing
from worker.epp.context import Context
from worker.epp.extensions import launch
from worker.epp.protocol.documents import field, seconds
from worker.epp.protocol.responses import Response
from worker.epp.protocol.result_codes import Code
from worker.epp.workers import unique


def create(context: Context) -> bytes:
    package, response = register(context)
    if not response.accepted:
        return response.data
    return context.extended(response, package)


def register(context: Context) -> tuple[Package, Response]:
    """Forward a command that brings the name into being, if the name can be held.

    The hold stays while the registry's answer is pending or unknown.
    """
    name, store, hold = context.name, context.store, unique()
    if name.problem:
        raise name.refusal(Code.MALFORMED, name.problem)
    extensions.require_same_name(context.command.frame, name)
    request = RegisterRequest(
        zone=name.zone.a_name,
        label=name.label,
        table=context.table(name.zone) or _table_for_restore(context),
        registrar=context.client.id,
        registrant=context.command.registrant or None,
        variants=list(context.variants.added) or None,
        hold=hold,
    )
    with refusing(context):
        package = store.hold(name.zone, request)
    response = store.forward(request, context.data, context.forward)
    if Code.EXISTS in response.codes:
        store.observe(context.about)
    elif response.failed:
        store.release(request, hold)
    elif response.accepted:
        data = context.domain_data(response, "creData") if response.is_exact else None
        created = structs.replace(
            context.about,
            basis="response",
            hold=hold,
            registrar=request.registrar,
            registrant=request.registrant or "",
            date=seconds(field(data, "crDate")),
            application=launch.application_in(response),
        )
        if response.done and created.application is None:
            store.confirm(created)
        else:
            store.observe(structs.replace(created, review=Review("create", response.transaction)))
    return package, response


def _table_for_restore(context: Context) -> str | None:
    """A restore names no table, so where one is required it gets the first that accepts."""
    name = context.name
    if context.command.verb == "create" or not name.zone.requires_table:
        return None
    for table in name.zone.tables:
        request = CheckRequest(table=table, labels=[name.label])
        try:
            if context.workers.ask(request, LabelsReply).results[0].disposition in REGISTRABLE:
                return table
        except RequestError as error:
            if error.code != "table_not_in_force":
                raise
    return None
