"""What one observation does to one registered name. A hint only blocks; a proof may also grant."""

import math

from msgspec import structs

from lgr_client.messages.observations import ObserveRequest
from worker.registry.policy.evidence import Evidence, LastShown, Weight
from worker.registry.policy.names import Holder, Name
from worker.registry.policy.observations.reviews import AwaitedReview, awaits

TRANSFER_HOLD = "transfer"
"""The same for every transfer, so that the registry's own `release` can name it."""


def transfer_key(request: ObserveRequest) -> str | None:
    transfer = request.transfer
    return f"{transfer.requester} {transfer.date}" if transfer and transfer.date else None


def weigh(
    request: ObserveRequest,
    known: LastShown,
    now: float,
    *,
    is_current: bool,
    wins_ties: bool = False,
) -> Weight:
    """`is_current` if the name has not changed since the registry was asked."""
    if request.basis in ("response", "confirmation"):
        return "proof" if is_current else "hint" if request.basis == "response" else "old"
    if request.date is None:
        return "hint"
    weight = known.weigh(request.date, now, wins_ties=wins_ties)
    return "hint" if weight == "proof" and request.basis == "hint" else weight


class ObservedName:
    def __init__(self, name: Name, request: ObserveRequest, now: float, *, is_current: bool):
        self._before = self._name = name
        self._request = request
        self._now = now
        self._evidence = evidence = Evidence.of(name)
        key = transfer_key(request)
        self._is_last_transfer = key is not None and key == evidence.transfer
        self._ends_hold = (
            self._is_last_transfer and name.awaits_registrar and "transfer" in request.ended
        )
        self.weight = weigh(
            request, evidence.registrar, now, is_current=is_current, wins_ties=self._ends_hold
        )
        if request.message and self._is_last_transfer and "transfer" in request.pending:
            self.weight = "old"
        self._registrant_weight = weigh(request, evidence.registrant, now, is_current=is_current)
        self.corrected = False
        """The store had missed a change."""

    def followed(self) -> Name:
        if self.weight != "old":
            self._follow_create()
            self._follow_registrar()
        if self._registrant_weight != "old":
            self._follow_registrant()
        if self.weight != "old":
            self._follow_transfer()
            self._follow_deletion()
        if self.weight == "proof" and (review := self._request.review):
            awaited = AwaitedReview(review, self._request.hold, self._request.application)
            self._name = awaited.on(self._name)
        return self._noted().on(self._name)

    def moved(self) -> Name:
        """For a name that the registry moves together with the one that was shown."""
        if self.weight != "old":
            self._follow_registrar()
            self._follow_registrant()
            self._follow_transfer()
        return self._noted().on(self._name)

    def _follow_create(self) -> None:
        name, request = self._name, self._request
        if request.hold is not None and request.hold == name.hold and request.registrar:
            return
        if awaits(name, "create"):
            # It may have been denied and made anew, which the denial must then not undo.
            is_of_transfer = "transfer" in (*request.pending, *request.ended)
            may_be_pending = "create" in request.pending or request.application or is_of_transfer
            if "create" in request.ended or not may_be_pending:
                self._end_create()
        elif name.hold_op == "register":
            # The name exists, but nothing yet says that the held create made it.
            self._end_create()
            if request.registrar is None:
                self._forget_holder()

    def _end_create(self) -> None:
        name = self._name
        if name.hold_op == "register":
            name = name.without_hold("active")
        self._name = structs.replace(name, review=None) if awaits(name, "create") else name

    def _follow_registrar(self) -> None:
        name, request = self._name, self._request
        given, is_transfer = request.registrar, request.event == "transferred"
        if given is None and is_transfer:
            given = name.next_registrar if name.awaits_registrar else ""
        if given is None:
            return
        registrar = Holder.of(given, None).registrar
        is_proven = self.weight == "proof" and registrar is not None
        if is_proven:
            self._evidence = structs.replace(self._evidence, may_have_moved=False)
        if registrar == name.registrar:
            return
        is_awaited = (
            name.awaits_registrar and registrar is not None and given == name.next_registrar
        )
        if is_awaited and is_proven:
            self._name = name.held_by(name.holder.changed(given, name.next_registrant))
            self._name = self._name.without_hold()
        elif is_awaited:
            self._evidence = structs.replace(self._evidence, may_have_moved=True)
        elif is_proven:
            self._replace_registrar(given, is_transfer=is_transfer)
        elif name.registrar is not None:
            self._forget_holder()

    def _replace_registrar(self, registrar: str, *, is_transfer: bool) -> None:
        before = self._name
        is_respelt = before.registrar is None or before.registrar.lower() == registrar.lower()
        if is_respelt or (is_transfer and not before.is_in_transfer):
            self._name = before.held_by(before.holder.changed(registrar, None))
        else:
            self._forget_holder()
            self._name = self._name.held_by(Holder.of(registrar, None))
        if before.awaits_registrant:
            self._name = structs.replace(self._name, next_registrar=None)
        elif before.is_in_transfer and not is_respelt and not before.next_registrar:
            self._name = self._name.without_hold()

    def _forget_holder(self) -> None:
        """A missing identity is never the same as another, so the package takes no new name."""
        self._end_create()
        self._set_registrant(None)
        name = self._name
        if name.awaits_registrant:
            name = structs.replace(name, next_registrar=None)
        self._name, self.corrected = name.held_by(Holder()), True

    def _follow_registrant(self) -> None:
        name, request = self._name, self._request
        registrant = Holder.of(None, request.registrant).registrant
        if request.registrant is None:
            return
        is_awaited = name.awaits_registrant
        if registrant == name.registrant:
            if is_awaited and awaits(name, "update") and "update" not in request.pending:
                # The awaited change may have been made, and then undone.
                self._name = structs.replace(name, next_registrant="")
            return
        is_proven = self._registrant_weight == "proof" and request.registrar == name.registrar
        if is_proven and is_awaited and registrant and registrant == name.next_registrant:
            self._name = name.held_by(name.holder.changed(None, registrant)).without_hold()
        else:
            self._set_registrant(registrant if is_proven else None)

    def _set_registrant(self, registrant: str | None) -> None:
        name = self._name
        if name.awaits_registrant and name.registrant != registrant:
            # Which of the two changes comes last is not known.
            name = structs.replace(name, next_registrant="")
        self._name = structs.replace(name, registrant=registrant)

    def _follow_transfer(self) -> None:
        name, request = self._name, self._request
        is_proof = self.weight == "proof"
        if "transfer" in request.pending:
            if not (name.awaits_registrar and (request.transfer is None or self._is_last_transfer)):
                self._hold_for_transfer()
        elif name.awaits_registrar:
            is_unmoved = self._ends_hold and request.event != "transferred"
            if "transfer" in request.ended and (is_proof or is_unmoved):
                self._name = name.without_hold()
                if self._evidence.may_have_moved:
                    self._forget_holder()
        elif (
            name.is_in_transfer
            and is_proof
            and "update" in request.ended
            and awaits(name, "update")
        ):
            self._name = name.without_hold()

    def _hold_for_transfer(self) -> None:
        name, transfer = self._name, self._request.transfer
        is_proof = self.weight == "proof"
        may_have_moved = name.awaits_registrar and not (is_proof and self._request.registrar)
        if transfer and is_proof and transfer.requester == name.registrar:
            self._forget_holder()  # A sponsor cannot ask for its own name.
        elif name.awaits_registrant:
            self._set_registrant(None)  # This hold replaces that of a change of registrant.
        name = self._name.without_hold("active" if self._name.hold_op == "register" else None)
        is_known = transfer is not None and is_proof
        self._name = structs.replace(
            name.with_hold(TRANSFER_HOLD, "transfer", self._now),
            next_registrar=transfer.requester if transfer and is_known else "",
            next_registrant=None
            if transfer and is_known and not transfer.replaces_registrant
            else "",
        )
        key = transfer_key(self._request) if is_proof else None
        self._evidence = structs.replace(
            self._evidence, transfer=key, may_have_moved=may_have_moved
        )

    def _follow_deletion(self) -> None:
        name, request, is_proof = self._name, self._request, self.weight == "proof"
        if "delete" in request.pending and "restore" not in request.pending:
            if is_proof:
                seconds = request.redemption_seconds
                purge_at = self._now + seconds if seconds else name.purge_at
                self._name = structs.replace(name, deletion="pending", purge_at=purge_at)
        elif name.deletion and (is_proof or not request.message or request.event == "created"):
            # The outcome of the delete must no longer free it.
            name = structs.replace(name, review=None) if awaits(name, "delete") else name
            self._name = name.without_deletion()
            if not (is_proof and "delete" in request.ended):
                self._name = structs.replace(self._name, deletion="restoring")

    def _noted(self) -> Evidence:
        before, after, request, evidence = self._before, self._name, self._request, self._evidence
        shows_registrar = request.registrar is not None or request.event == "transferred"
        # That a held transfer is still pending says nothing against a later message of its end.
        is_as_held = "transfer" in request.pending and request.date is None and before == after
        has_changed = (before.registrar, before.deletion) != (after.registrar, after.deletion)
        registrar, registrant = evidence.registrar, evidence.registrant
        if self.weight != "old" and (has_changed or shows_registrar) and not is_as_held:
            registrar = self._note(registrar, self.weight, after.registrar, changed=has_changed)
        has_changed = before.registrant != after.registrant
        is_shown = request.registrant is not None and self._registrant_weight != "old"
        if has_changed or is_shown:
            weight = self._registrant_weight if is_shown else self.weight
            registrant = self._note(registrant, weight, after.registrant, changed=has_changed)
        return structs.replace(evidence, registrar=registrar, registrant=registrant)

    def _note(
        self, known: LastShown, weight: Weight, identity: str | None, *, changed: bool
    ) -> LastShown:
        date, now = self._request.date, self._now
        if weight != "proof":
            # No earlier message than a dated one can count for more than it did.
            return known if self._request.basis == "message" and date else known.seen(now)
        is_stale = changed and known.date is not None and date is not None and date <= known.date
        if date is not None and (self._request.basis == "message" or not is_stale):
            # Another message about the same event may yet name an identity that is unknown.
            return known.dated(date if identity else math.nextafter(date, 0), now)
        return known.changed(now, now) if changed and identity else known.seen(now)
