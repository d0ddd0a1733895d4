"""`domain:update` (RFC 5731 3.2.5): a change of registrant, a restore, or variants."""

from msgspec import structs

from lgr_client.errors import RequestError
from lgr_client.messages.observations import ObserveRequest, Review
from lgr_client.messages.packages import ActivateRequest, DeactivateRequest, TransferRequest
from worker.epp import extensions, observations
from worker.epp.commands.domain_create import DomainCreate
from worker.epp.commands.existing_name import ExistingNameCommand, StoredName
from worker.epp.protocol.responses import Code, RefusalError, Response
from worker.epp.steps import Steps, Tell
from worker.epp.store_client.retry_queue import StoreUpdate, unique
from worker.packages import others_staying

_UNDER_WAY = "a transfer or a change of registrant is under way"


class DomainUpdate(ExistingNameCommand):
    _as_create: DomainCreate | None = None
    _removed: tuple[str, ...] = ()

    @property
    def _restores(self) -> bool:
        return any(each.tag == observations.rgp("update") for each in self.frame.extensions)

    def judge(self) -> Steps[None]:
        names_table, registrant = extensions.changes_table(self.frame), self.given.registrant
        changes_name = registrant is not None or self._restores or names_table
        self.changes_store = changes_name or bool(self.variants)
        yield from super().judge()
        held = self.held
        if self._restores and held is None:
            # Some registries answer 1000 to a delete that can still be undone (RFC 3915). Without
            # `redemption_days` the name was freed then, and a variant may have gone to another.
            parts = self.given, self.names, self.variants, self.client, self.settings
            self._as_create = DomainCreate(*parts)
            yield from self._as_create.judge()
            return
        if held and self.application and held.member.state != "pending":
            held = None  # The name is registered, so the application is another object.
        if held and self._restores:
            self._require_restorable(held)
        if held and names_table:
            table = yield from self.table(self.name.zone)
            if table not in [each.id for each in held.member.tables]:
                reason = "a name keeps the table that it was created with"
                raise self._for_sponsor_only(held, Code.POLICY, reason)
        self._removed = self._removed_variants(held)
        if held:
            self.about = structs.replace(self.about, hold=(yield from self._hold_changes(held)))
        elif self.variants.added:
            raise self.name.refusal(Code.POLICY, "one of these variants is not available")

    def execute(self) -> Steps[bytes]:
        if self._as_create:
            return (yield from self._as_create.execute())
        event = "created" if self._restores else None
        done = structs.replace(self.obeyed, registrant=self.given.registrant, event=event)
        is_risky = self._restores or (done.registrant is not None and done.hold is None)
        response = yield from self.forward(if_unknown=done if is_risky else None)
        if response.failed and done.hold:
            yield self.release(done.hold)
        if response.accepted:
            yield from self._follow(response, done)
        return (yield from self.for_sponsor(response))

    def _for_sponsor_only(self, held: StoredName, code: Code, reason: str) -> RefusalError:
        return self.name.refusal(code, reason) if held.is_sponsored else self.split_refusal(held)

    def _require_restorable(self, held: StoredName) -> None:
        """While the name was deleted, the rest of its package was free to move."""
        others = others_staying(held.member, held.package.names)
        if any(other.other_holder for other in others):
            raise self.split_refusal(held)
        if held.member.hold is None and any(other.hold == "transfer" for other in others):
            raise self._for_sponsor_only(held, Code.STATUS, _UNDER_WAY)

    def _removed_variants(self, held: StoredName | None) -> tuple[str, ...]:
        """Those to deactivate. A registry with the extension may have some that the store lacks."""
        members = held.package.names if held else ()
        names = {each.a_label: each for each in members if each.zone == self.about.zone}
        removed = []
        for label, variant in self.variants.removed.items():
            name, is_ours = names.get(label), variant.uri in self.client.registry_lacks
            if name and (name.origin, name.state) == ("activated", "active"):
                removed.append(label)
            elif (name or is_ours) and (not held or held.is_sponsored):
                reason = "this is no active variant of the name"
                raise RefusalError(Code.POLICY, reason, variant.element)
        return tuple(removed)

    def _hold_changes(self, held: StoredName) -> Steps[str | None]:
        """Hold the new variants and the new registrant, all or none. Returns the token, if any."""
        registrant, added, hold = self.given.registrant, list(self.variants.added), unique()
        is_same = held.is_sponsored and (registrant or None) == held.package.registrant
        moves = registrant is not None and not is_same
        is_settled = held.member.state == "active" and not (held.is_activated or self.application)
        holds_move = moves and held.is_sponsored and is_settled
        if (
            moves
            and self.splits(held)
            and (self.settings.registry_moves_packages or not holds_move)
        ):
            raise self.split_refusal(held)
        if added and (held.is_activated or not held.is_sponsored):
            raise self.split_refusal(held)
        zone, label, client = self.about.zone, self.about.label, self.client.id
        if added:
            yield from self.hold_names(
                ActivateRequest(
                    zone=zone,
                    label=label,
                    registrar=client,
                    registrant=held.package.registrant,
                    variants=added,
                    hold=hold,
                )
            )
        if not holds_move:
            return hold if added else None
        move = TransferRequest(
            zone=zone,
            label=label,
            registrar=client,
            registrant=registrant,
            scope=self.about.scope,
            hold=hold,
        )
        try:
            yield from self.hold(move)
        except RequestError as error:
            if added:
                yield self.release(hold)
            if error.code != "conflict":
                raise
            under_way = self.name.refusal(Code.STATUS, _UNDER_WAY)
            raise self.split_refusal(held) if self.splits(held) else under_way from None
        return hold

    def _follow(self, response: Response, done: ObserveRequest) -> Steps[None]:
        shown, held, removed = done, self.held, self._removed
        known = held.package.registrant if held else None
        if done.hold and held and held.member.state == "active":
            shown = structs.replace(shown, registrant=None)  # Its hold will say.
        elif not response.done and done.registrant not in (None, known):
            shown = structs.replace(shown, registrant="")  # It may become either.
        if self._restores:
            is_over = response.done and "pendingRestore" not in observations.grace_statuses(
                response
            )
            shown = structs.replace(shown, ended=("delete",) if is_over else ())
        if not response.done and (done.hold or removed):
            shown = structs.replace(shown, review=Review("update", response.transaction, removed))
        yield from self.observe(shown)
        if not response.done:
            return
        if done.hold:
            self.package = (yield self.confirm(done)) or self.package
        for label in removed:
            request = DeactivateRequest(zone=done.zone, label=label, registrar=done.registrar)
            self.package = (yield Tell(StoreUpdate(request))) or self.package
