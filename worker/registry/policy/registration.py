"""The ops that give a holder another name: `register` and `activate` (RFC 3743 3.2.3, 3.4.1).

Each returns the id of the name's package, or raises `RequestError`.
"""

from collections.abc import Iterable, Iterator, Sequence

from msgspec import structs

from lgr_client.errors import RequestError
from lgr_client.messages.envelope import ErrorCode, quoted
from lgr_client.messages.packages import ActivateRequest, RegisterRequest
from lgr_engine import Reason
from lgr_engine.errors import BudgetExceededError
from lgr_engine.idna2008 import parse_label, to_a_label
from worker.registry.policy import evidence
from worker.registry.policy.availability import availability
from worker.registry.policy.facts import Facts, WorkingCopy
from worker.registry.policy.names import Holder, Name
from worker.registry.policy.requests import invalid_label, not_found

_REFUSALS = {
    "exists": "exists already",
    "blocked_variant": "is a blocked variant of a held name",
    "not_same_entity": "is a variant that only the holder of another name may have",
    "conflict": "is a variant of a name that is being transferred",
    "invalid_label": "is accepted by no table of this zone",
}


def register(names: WorkingCopy, request: RegisterRequest, new_package: str) -> str:
    facts = names.facts
    table_ids = _accepting_tables(facts, request)
    holder = Holder.of(request.registrar, request.registrant)
    original = _require_available(facts, holder, table_ids)
    if deleted := facts.held:
        # It keeps the tables that its package knows it by.
        name = deleted.held_by(holder)
    else:
        package = original.package if original else new_package
        name = Name.registered(facts.id, package, facts.tables.sets.current, table_ids, holder)
        name = structs.replace(name, state="pending")
    if request.hold:
        name = name.with_hold(request.hold, "register", facts.now)
    else:
        name = evidence.changed(name.without_hold("active"), evidence.IDENTITIES, facts.now)
    _add(names, name)
    for variant in _activated_variants(names, name):
        _add(names, variant)
    _activate_for(names, name, request.variants or (), holder, None)
    return name.package


def activate(names: WorkingCopy, request: ActivateRequest) -> str:
    facts, label = names.facts, names.facts.label
    name, holder = facts.held, Holder.of(request.registrar, request.registrant)
    if request.variants is not None:
        if name is None or not name.is_registered:
            raise not_found(label)
        _activate_for(names, name, request.variants, holder, request.hold)
        return name.package
    if name and name.state == "inactive":
        if not holder.is_same(name.holder, facts.policy(facts.package(name.package))):
            raise RequestError("not_same_entity", f"{quoted(label)} has another holder")
        if request.hold:
            raise RequestError("conflict", f"{quoted(label)} is registered, and takes no hold")
        names.put(structs.replace(name, state="active"))
        return name.package
    _valid_variant(facts, request.label)
    return _activate(names, facts, holder, request.hold, None)


def _activate_for(
    names: WorkingCopy, parent: Name, given: Iterable[str], holder: Holder, hold: str | None
) -> None:
    for text in dict.fromkeys(given):
        label = _valid_variant(names.facts, text)
        if not names.facts.covers(label):
            raise _not_its_variant(label, parent)
        facts = names.facts_of(label)
        if not (
            facts.held and facts.held.parent_id == parent.id and facts.held.hold in (None, hold)
        ):
            _activate(names, facts, holder, hold, parent)


def _valid_variant(facts: Facts, text: str) -> str:
    """The U-label. Today's tables are not asked: the package's own decide (3.6)."""
    if isinstance(label := parse_label(text), Reason):
        raise invalid_label(text, label.message)
    if reason := facts.zone.refusal(label.u_label):
        raise invalid_label(label.u_label, reason.message)
    return label.u_label


def _activate(
    names: WorkingCopy, facts: Facts, holder: Holder, hold: str | None, parent: Name | None
) -> str:
    label, original = facts.label, _require_available(facts, holder, None)
    if parent and (original is None or original.package != parent.package):
        raise _not_its_variant(label, parent)
    if original is None:
        raise RequestError("not_found", f"no package reserves {quoted(label)}")
    owners = [name for name in (original, *facts.package(original.package)) if name.is_registered]
    nearest = next((n for n in owners if n.id == (facts.zone.name, original.label)), owners[0])
    variant = original.variant(facts.id).following(parent or nearest)
    # It has its package's tables, which may link it to a name that came under later ones.
    if any(facts.collisions(variant)):
        raise _refused("blocked_variant", label)
    if hold:
        variant = structs.replace(variant, state="pending").with_hold(hold, "register", facts.now)
    _add(names, variant)
    return original.package


def _not_its_variant(label: str, name: Name) -> RequestError:
    return RequestError("not_found", f"{quoted(name.label)} does not reserve {quoted(label)}")


def _accepting_tables(facts: Facts, request: RegisterRequest) -> list[str]:
    table_ids = [request.table] if request.table is not None else request.tables or []
    (judgement,) = facts.zone.judge([request.label], table_ids, facts.today)
    if not judgement.registrable:
        causes = "; ".join(reason.message for reason in judgement.reasons)
        raise invalid_label(request.label, causes or f"it is {judgement.disposition}")
    return [table.id for table in judgement.tables]


def _require_available(
    facts: Facts, holder: Holder, table_ids: Sequence[str] | None
) -> Name | None:
    """Returns the name whose variant the label is, if there is one."""
    answer = availability(facts, holder, table_ids)
    if answer.refusal:
        raise _refused(answer.refusal, facts.label)
    return answer.original


def _refused(code: ErrorCode, label: str) -> RequestError:
    return RequestError(code, f"{quoted(label)} {_REFUSALS[code]}")


def _add(names: WorkingCopy, name: Name) -> None:
    names.put(name)
    if len(names.package(name.package)) > (most := names.facts.max_package_names):
        raise RequestError(
            "too_large",
            f"the package of {quoted(names.facts.label)} would have more than {most} "
            "names (max_package_names)",
        )


def _activated_variants(names: WorkingCopy, name: Name) -> Iterator[Name]:
    """Those that the zone can take, and that no other package has first (3.2.3, step 3.2)."""
    facts = names.facts
    try:
        for label in facts.tables.activated_variants(name):
            variant = name.variant((name.zone, label))
            if (
                to_a_label(label) is not None
                and facts.zone.refusal(label) is None
                and facts.covers(label)
                and variant.id not in names
                and not any(facts.collisions(variant))
            ):
                yield variant
    except BudgetExceededError:
        raise RequestError(
            "too_large",
            f"{quoted(name.label)} has too many variants to activate (activation_budget)",
        ) from None
