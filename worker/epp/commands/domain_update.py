"""`domain:update` (RFC 5731 3.2.5): a change of registrant, a restore, or variants."""

from msgspec import structs

from lgr_client.errors import RequestError
from lgr_client.messages.observations import ObserveRequest, Review
from lgr_client.messages.packages import ActivateRequest, DeactivateRequest, TransferRequest
from worker.epp import extensions
from worker.epp.commands.domain_create import register
from worker.epp.commands.refusals import refusing
from worker.epp.context import Context
from worker.epp.exchange import Exchange
from worker.epp.extensions import rgp
from worker.epp.held_name import HeldName
from worker.epp.protocol.responses import Response
from worker.epp.protocol.result_codes import Code, RefusalError
from worker.epp.workers import unique

_UNDER_WAY = "a transfer or a change of registrant is under way"


def update(context: Context) -> bytes:
    command, store = context.command, context.store
    restores, names_table = rgp.restores(command.frame), extensions.changes_table(command.frame)
    changes_store = command.registrant is not None or restores or names_table or context.variants
    exchange = Exchange(context, changes_store=bool(changes_store))
    held = exchange.held
    if restores and held is None:
        # Some registries answer 1000 to a delete that can still be undone (RFC 3915). Without
        # `redemption_days` the name was freed then, and a variant may have gone to someone else.
        return register(context)[1].data
    if held and exchange.application and held.member.state != "pending":
        held = None  # The name is registered, so the application is another object.
    if held and restores:
        _require_restorable(held)
    if held and names_table:
        _require_same_table(held)
    removed = _removed_variants(context, held)
    hold = _hold(context, held, is_application=exchange.application is not None)
    exchange.about = structs.replace(exchange.about, hold=hold)
    done = structs.replace(exchange.obeyed, registrant=command.registrant)
    is_risky = restores or (command.registrant is not None and hold is None)
    response = exchange.forward(if_unknown=done if is_risky else None)
    if response.failed and hold:
        store.release(done, hold)
    if response.accepted:
        _follow(context, exchange, response, done, removed)
    return exchange.extended(response)


def _require_restorable(held: HeldName) -> None:
    """While the name was deleted, the rest of its package was free to move."""
    if any(other.other_holder is True for other in held.others):
        raise held.refusal()
    if held.member.hold is None and any(other.hold == "transfer" for other in held.others):
        under_way = held.context.name.refusal(Code.STATUS, _UNDER_WAY)
        raise under_way if held.sponsored else held.refusal()


def _require_same_table(held: HeldName) -> None:
    name, tables = held.context.name, [table.id for table in held.member.tables]
    if held.context.table(name.zone) not in tables:
        refusal = name.refusal(Code.POLICY, "a name keeps the table that it was created with")
        raise refusal if held.sponsored else held.refusal()


def _removed_variants(context: Context, held: HeldName | None) -> tuple[str, ...]:
    """Those to deactivate. A registry with the extension may have variants that the store lacks."""
    zone, members = context.name.zone.a_name, held.package.names if held else ()
    names = {each.a_label: each for each in members if each.zone == zone}
    removed = []
    for label, variant in context.variants.removed.items():
        name = names.get(label)
        if name and (name.origin, name.state) == ("activated", "active"):
            removed.append(label)
        elif (name or variant.uri in context.client.registry_lacks) and (
            not held or held.sponsored
        ):
            raise RefusalError(
                Code.POLICY, "this is no active variant of the name", variant.element
            )
    return tuple(removed)


def _hold(context: Context, held: HeldName | None, *, is_application: bool) -> str | None:
    """Hold the new variants and the new registrant, all or none. Returns the token, if any."""
    registrant, hold = context.command.registrant, unique()
    if held is None:
        if context.variants.added:
            raise context.name.refusal(Code.POLICY, "one of these variants is not available")
        return None
    is_same = held.sponsored and (registrant or None) == held.package.registrant
    moves = registrant is not None and not is_same
    is_settled = held.member.state == "active" and not (held.is_activated or is_application)
    holds_move = moves and held.sponsored and is_settled
    is_whole = context.settings.registry_moves_packages
    if moves and held.would_split and (is_whole or not holds_move):
        raise held.refusal()
    if context.variants.added:
        _hold_variants(held, hold)
    if holds_move:
        try:
            _hold_registrant(held, hold)
        except (RefusalError, RequestError):
            if context.variants.added:
                context.store.release(context.about, hold)
            raise
    return hold if holds_move or context.variants.added else None


def _hold_variants(held: HeldName, hold: str) -> None:
    context, about = held.context, held.context.about
    if held.is_activated or not held.sponsored:
        raise held.refusal()
    request = ActivateRequest(
        zone=about.zone,
        label=about.label,
        registrar=context.client.id,
        registrant=held.package.registrant,
        variants=list(context.variants.added),
        hold=hold,
    )
    with refusing(context):
        context.store.hold(context.name.zone, request)


def _hold_registrant(held: HeldName, hold: str) -> None:
    context, about = held.context, held.context.about
    request = TransferRequest(
        zone=about.zone,
        label=about.label,
        registrar=context.client.id,
        registrant=context.command.registrant,
        scope=about.scope,
        hold=hold,
    )
    try:
        context.store.hold(context.name.zone, request)
    except RequestError as error:
        if error.code != "conflict":
            raise
        under_way = context.name.refusal(Code.STATUS, _UNDER_WAY)
        raise held.refusal() if held.would_split else under_way from None


def _follow(
    context: Context,
    exchange: Exchange,
    response: Response,
    done: ObserveRequest,
    removed: tuple[str, ...],
) -> None:
    shown, store, held = done, context.store, exchange.held
    known = held.package.registrant if held else None
    if done.hold and held and held.member.state == "active":
        shown = structs.replace(shown, registrant=None)  # Its hold will say.
    elif not response.done and done.registrant not in (None, known):
        shown = structs.replace(shown, registrant="")  # It may become either.
    if rgp.restores(context.command.frame):
        is_over = response.done and "pendingRestore" not in rgp.statuses(response)
        shown = structs.replace(shown, ended=("delete",) if is_over else ())
    if not response.done and (done.hold or removed):
        shown = structs.replace(shown, review=Review("update", response.transaction, removed))
    exchange.observe(shown)
    if not response.done:
        return
    if done.hold:
        exchange.package = store.confirm(done) or exchange.package
    for label in removed:
        request = DeactivateRequest(zone=done.zone, label=label, registrar=done.registrar)
        exchange.package = store.record(request) or exchange.package
