"""The states, events and actions of the tables in `transitions.py`, and how a name is dated."""

import math
from collections.abc import Callable, Iterable

from msgspec import structs

from lgr_client.messages.observations import ObserveRequest
from worker.registry.policy.evidence import Evidence, LastShown, Weight
from worker.registry.policy.names import Holder, Name
from worker.registry.policy.observations import transitions
from worker.registry.policy.observations.reviews import AwaitedReview, awaits

TRANSFER_HOLD = "transfer"
"""The same for every transfer, so that the registry's own `release` can name it."""
UNKNOWN = ""
"""An identity that has changed, or will, to one that nobody has named. None leaves it as it is."""


def weigh(
    shown: ObserveRequest, last: LastShown, now: float, *, is_current: bool, wins_ties: bool = False
) -> Weight:
    """`is_current` if the name has not changed since the registry was asked."""
    if shown.basis in ("response", "confirmation"):
        return "proof" if is_current else "hint" if shown.basis == "response" else "old"
    if shown.date is None:
        return "hint"
    weight = last.weigh(shown.date, now, wins_ties=wins_ties)
    return "hint" if weight == "proof" and shown.basis == "hint" else weight


class ObservedName:
    def __init__(self, name: Name, shown: ObserveRequest, now: float, *, is_current: bool) -> None:
        self._before = self.name = name
        self.shown = shown
        self.evidence = evidence = Evidence.of(name)
        self.corrected = False
        """The store had missed a change."""
        self._now = now
        transfer = shown.transfer
        self._transfer = (
            f"{transfer.requester} {transfer.date}" if transfer and transfer.date else None
        )
        self.is_last_transfer = self._transfer is not None and self._transfer == evidence.transfer
        self.ends_hold = (
            self.is_last_transfer and name.awaits_registrar and "transfer" in shown.ended
        )
        self.weight = weigh(
            shown, evidence.registrar, now, is_current=is_current, wins_ties=self.ends_hold
        )
        if shown.message and self.is_last_transfer and "transfer" in shown.pending:
            self.weight = "old"
        self._registrant_weight = weigh(shown, evidence.registrant, now, is_current=is_current)

    def followed(self) -> Name:
        return self._follow(transitions.ALL, self._registrant_weight)

    def moved(self) -> Name:
        """For a name that the registry moves together with the one that was shown."""
        tables = () if self.weight == "old" else transitions.OF_THE_HOLDER
        return self._follow(tables, "proof" if self._registrant_weight == "proof" else "hint")

    def _follow(self, tables: Iterable[transitions.Transitions], of_registrant: Weight) -> Name:
        for table in tables:
            weight = of_registrant if table is transitions.REGISTRANT else self.weight
            for state, event, needed, actions in table if weight != "old" else ():
                if needed in (weight, "either") and STATES[state](self) and EVENTS[event](self):
                    for action in actions.split():
                        getattr(self, action)()
                    break
        return self._dated().on(self.name)

    @property
    def sponsor(self) -> str | None:
        """As it is shown. A transfer that names none went to the requester, if that is known."""
        if self.shown.registrar is None and self.shown.event == "transferred":
            return self.name.next_registrar if self.name.awaits_registrar else UNKNOWN
        return self.shown.registrar

    @property
    def holder(self) -> Holder:
        return Holder.of(self.sponsor, self.shown.registrant)

    def end_create(self) -> None:
        if self.name.hold_op == "register":
            self.name = self.name.without_hold("active")
        if awaits(self.name, "create"):
            self._set(review=None)

    def forget_holder(self) -> None:
        """A missing identity is never the same as another, so the package takes no new name."""
        self.end_create()
        self.forget_registrant()
        self._set_sponsor(None)
        self.corrected = True

    def set_sponsor(self) -> None:
        self._set_sponsor(self.holder.registrar)
        self.note_unmoved()

    def complete_transfer(self) -> None:
        self.name = self.name.held_by(
            self.name.holder.changed(self.sponsor, self.name.next_registrant)
        )
        self.release()
        self.note_unmoved()

    def note_unmoved(self) -> None:
        self.evidence = structs.replace(self.evidence, may_have_moved=False)

    def note_may_have_moved(self) -> None:
        self.evidence = structs.replace(self.evidence, may_have_moved=True)

    def forget_registrant(self) -> None:
        self._set_registrant(None)

    def set_registrant(self) -> None:
        self._set_registrant(self.holder.registrant)

    def forget_next_registrant(self) -> None:
        self._set(next_registrant=UNKNOWN)

    def complete_update(self) -> None:
        self.set_registrant()
        self.release()

    def hold_transfer(self) -> None:
        name, is_proof = self.name, self.weight == "proof"
        transfer = self.shown.transfer if is_proof else None
        self.evidence = structs.replace(
            self.evidence,
            transfer=self._transfer if is_proof else None,
            may_have_moved=name.awaits_registrar and not (is_proof and self.shown.registrar),
        )
        name = name.without_hold("active" if name.hold_op == "register" else None)
        self.name = name.with_hold(TRANSFER_HOLD, "transfer", self._now)
        self._set(
            next_registrar=transfer.requester if transfer else UNKNOWN,
            next_registrant=None if transfer and not transfer.replaces_registrant else UNKNOWN,
        )

    def release(self) -> None:
        self.name = self.name.without_hold()

    def mark_deleted(self) -> None:
        seconds = self.shown.redemption_seconds
        self._set(
            deletion="pending", purge_at=self._now + seconds if seconds else self.name.purge_at
        )

    def undelete(self) -> None:
        self.name = self.name.without_deletion()
        if awaits(self.name, "delete"):
            self._set(review=None)  # Its outcome must no longer free the name.

    def mark_restoring(self) -> None:
        self._set(deletion="restoring")

    def mark_changed(self) -> None:
        self._set(changed_at=self._now)

    def await_review(self) -> None:
        assert self.shown.review
        awaited = AwaitedReview(self.shown.review, self.shown.hold, self.shown.application)
        self.name = awaited.on(self.name)

    def _set(self, **fields: object) -> None:
        self.name = structs.replace(self.name, **fields)

    def _set_sponsor(self, registrar: str | None) -> None:
        if self.name.awaits_registrant:
            self._set(next_registrar=None)  # Its confirmation must not bring the old one back.
        self._set(registrar=registrar)

    def _set_registrant(self, registrant: str | None) -> None:
        if self.name.awaits_registrant and self.name.registrant != registrant:
            self.forget_next_registrant()  # Which of the two changes comes last is not known.
        self._set(registrant=registrant)

    def _dated(self) -> Evidence:
        before, after, shown, evidence = self._before, self.name, self.shown, self.evidence
        shows_registrar = shown.registrar is not None or shown.event == "transferred"
        # That a held transfer is still pending says nothing against a later message of its end.
        is_as_held = "transfer" in shown.pending and shown.date is None and before == after
        has_changed = (before.registrar, before.deletion) != (after.registrar, after.deletion)
        registrar, registrant = evidence.registrar, evidence.registrant
        if self.weight != "old" and (has_changed or shows_registrar) and not is_as_held:
            registrar = self._date(registrar, self.weight, after.registrar, changed=has_changed)
        has_changed = before.registrant != after.registrant
        is_shown = shown.registrant is not None and self._registrant_weight != "old"
        if has_changed or is_shown:
            weight = self._registrant_weight if is_shown else self.weight
            registrant = self._date(registrant, weight, after.registrant, changed=has_changed)
        return structs.replace(evidence, registrar=registrar, registrant=registrant)

    def _date(
        self, last: LastShown, weight: Weight, identity: str | None, *, changed: bool
    ) -> LastShown:
        date, now = self.shown.date, self._now
        if weight != "proof":
            # No earlier message than a dated one can count for more than it did.
            return last if self.shown.basis == "message" and date else last.seen(now)
        is_stale = changed and last.date is not None and date is not None and date <= last.date
        if date is not None and (self.shown.basis == "message" or not is_stale):
            # Another message about the same event may yet name an identity that is unknown.
            return last.dated(date if identity else math.nextafter(date, 0), now)
        return last.changed(now, now) if changed and identity else last.seen(now)


_Condition = Callable[[ObservedName], object]

STATES: dict[str, _Condition] = {
    "any": lambda o: True,
    "create held": lambda o: o.name.hold_op == "register",
    "create in review": lambda o: awaits(o.name, "create"),
    "no sponsor": lambda o: o.name.registrar is None,
    "no move held": lambda o: not o.name.is_in_transfer,
    "transfer held": lambda o: o.name.awaits_registrar,
    "requester unknown": lambda o: o.name.awaits_registrar and o.name.next_registrar == UNKNOWN,
    "may have moved": lambda o: o.name.awaits_registrar and o.evidence.may_have_moved,
    "update held": lambda o: o.name.awaits_registrant,
    "update in review": lambda o: o.name.awaits_registrant and awaits(o.name, "update"),
    "deleted": lambda o: o.name.deletion,
}

EVENTS: dict[str, _Condition] = {
    "any": lambda o: True,
    "its held create": lambda o: o.shown.hold and o.shown.hold == o.name.hold and o.shown.registrar,
    # Else it may have been denied and made anew, which the denial must then not undo.
    "create may be pending": lambda o: (
        "create" not in o.shown.ended
        and (o.shown.application or {"create", "transfer"} & {*o.shown.pending, *o.shown.ended})
    ),
    "no sponsor shown": lambda o: o.shown.registrar is None,
    "no sponsor implied": lambda o: o.sponsor is None,
    "sponsor unknown": lambda o: o.holder.registrar is None,
    "same sponsor": lambda o: o.holder.registrar == o.name.registrar,
    "sponsor respelt": lambda o: str(o.sponsor).lower() == str(o.name.registrar).lower(),
    "requester now sponsor": lambda o: o.sponsor == o.name.next_registrar,
    "transferred": lambda o: o.shown.event == "transferred",
    "no registrant shown": lambda o: o.shown.registrant is None,
    "same registrant": lambda o: o.holder.registrant == o.name.registrant,
    "same, no update": lambda o: EVENTS["same registrant"](o) and "update" not in o.shown.pending,
    "sponsor not confirmed": lambda o: o.shown.registrar != o.name.registrar,
    "awaited registrant": lambda o: (
        o.holder.registrant and o.holder.registrant == o.name.next_registrant
    ),
    "update ended": lambda o: "update" in o.shown.ended,
    "transfer pending": lambda o: "transfer" in o.shown.pending,
    "held transfer pending": lambda o: (
        "transfer" in o.shown.pending and (o.shown.transfer is None or o.is_last_transfer)
    ),
    "sponsor requests it": lambda o: (
        "transfer" in o.shown.pending
        and o.shown.transfer
        and o.shown.transfer.requester == o.name.registrar
    ),
    "transfer ended": lambda o: "transfer" in o.shown.ended,
    "held transfer failed": lambda o: o.ends_hold and o.shown.event != "transferred",
    "delete pending": lambda o: "delete" in o.shown.pending and "restore" not in o.shown.pending,
    "delete ended": lambda o: "delete" in o.shown.ended,
    # A message may be from before the delete.
    "sign of life": lambda o: not o.shown.message or o.shown.event == "created",
    "restored": lambda o: not o.shown.message and o.shown.event == "created",
    "action put off": lambda o: o.shown.review,
}
