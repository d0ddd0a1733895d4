"""Actions that the registry has put off, and what their outcomes do (RFC 5731 3.3)."""

import msgspec
from msgspec import Struct, structs

from lgr_client.messages.observations import ObserveRequest, Review
from worker.registry.policy import evidence
from worker.registry.policy.facts import WorkingCopy
from worker.registry.policy.names import Name, stored_label
from worker.registry.policy.package import PackageEditor


class AwaitedReview(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    review: Review
    hold: str | None = None
    application: str | None = None

    @classmethod
    def of(cls, name: Name) -> "AwaitedReview | None":
        return None if name.review is None else msgspec.json.decode(name.review, type=cls)

    def on(self, name: Name) -> Name:
        return structs.replace(name, review=msgspec.json.encode(self).decode())


def awaits(name: Name, action: str) -> bool:
    awaited = AwaitedReview.of(name)
    return awaited is not None and awaited.review.action == action


def settle(names: WorkingCopy, name: Name, request: ObserveRequest) -> None:
    """An outcome counts only for the very action that it names."""
    awaited, outcome = AwaitedReview.of(name), request.outcome
    if awaited is None or outcome is None:
        return
    named = (
        (outcome.transaction, awaited.review.transaction),
        (request.application, awaited.application),
    )
    if not any(given is not None and given == known for given, known in named):
        return
    name = structs.replace(name, review=None)
    names.put(name)
    package = PackageEditor(names, name.package)
    known, action = evidence.Evidence.of(name).registrar, awaited.review.action
    frees = (action, outcome.approved) in (("create", False), ("delete", True))
    if frees and request.date and known.weigh(request.date, names.facts.now) == "old":
        return  # The name has been seen since.
    if action == "delete":
        _settle_delete(names, package, name, request)
    elif action == "create" and not outcome.approved:
        package.retire(name)
    elif action == "create":
        names.put(name.without_hold("active") if name.hold_op == "register" else name)
    else:
        for held in package.names:
            if awaited.hold is None or held.hold != awaited.hold:
                continue
            if outcome.approved:
                package.confirm(held, request.date)
            else:
                package.release(held)
        if outcome.approved:
            gone = {(name.zone, stored_label(label)) for label in awaited.review.deactivates}
            names.remove([n for n in package.names if n.parent is not None and n.id in gone])


def _settle_delete(
    names: WorkingCopy, package: PackageEditor, name: Name, request: ObserveRequest
) -> None:
    assert request.outcome
    now = names.facts.now
    if not request.outcome.approved:
        names.put(name.without_deletion())
        package.align_holders()
    elif request.redemption_seconds:
        names.put(structs.replace(name, purge_at=now + request.redemption_seconds))
    else:
        names.put(evidence.changed(name, ["registrar"], now, date=request.date))
        package.retire(names[name.id])
