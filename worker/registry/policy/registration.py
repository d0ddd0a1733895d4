"""The ops that give a holder another name: `register` and `activate` (RFC 3743 3.2.3, 3.4.1).

Each returns the id of the name's package, or raises `RequestError`.
"""

from collections.abc import Iterator

from msgspec import structs

from lgr_client.errors import RequestError
from lgr_client.messages.envelope import ErrorCode, quoted
from lgr_client.messages.packages import ActivateRequest, RegisterRequest
from lgr_engine import Reason
from lgr_engine.errors import BudgetExceededError
from lgr_engine.idna2008 import parse_label, to_a_label
from worker.registry.policy.availability import availability
from worker.registry.policy.facts import Facts
from worker.registry.policy.names import Holder, Name
from worker.registry.policy.requests import invalid_label
from worker.registry.policy.working_copy import WorkingCopy

_REFUSALS = {
    "exists": "exists already",
    "blocked_variant": "is a blocked variant of a held name",
    "not_same_entity": "is a variant that only the holder of another name may have",
    "conflict": "is a variant of a name that is being transferred",
}


def register(names: WorkingCopy, request: RegisterRequest, new_package: str) -> str:
    facts = names.facts
    table_ids = _accepting_tables(facts, request)
    holder = Holder.of(request.registrar, request.registrant)
    original = _require_available(facts, holder)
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
        name = name.without_hold("active")
    _add(names, name)
    for variant in _activated_variants(names, name):
        _add(names, variant)
    return name.package


def activate(names: WorkingCopy, request: ActivateRequest) -> str:
    facts, label = names.facts, names.facts.label
    holder = Holder.of(request.registrar, request.registrant)
    if (name := facts.held) and name.state == "inactive":
        if not holder.is_same(name.holder, facts.policy):
            raise RequestError("not_same_entity", f"{quoted(label)} has another holder")
        names.put(structs.replace(name, state="active"))
        return name.package
    # Today's tables are not asked: the package's own decide (3.6).
    if isinstance(reason := parse_label(request.label), Reason):
        raise invalid_label(request.label, reason.message)
    if facts.zone.settings.idn_only and label.isascii():
        raise invalid_label(label, "the zone takes no plain ASCII labels")
    original = _require_available(facts, holder)
    if original is None:
        raise RequestError("not_found", f"no package reserves {quoted(label)}")
    parent = next(n for n in (original, *facts.package(original.package)) if n.is_registered)
    variant = structs.replace(original.variant(facts.id), parent=parent.label)
    # It has its package's tables, which may link it to a name that came under later ones.
    if any(facts.collisions(variant)):
        raise _refused("blocked_variant", label)
    _add(names, variant)
    return original.package


def _accepting_tables(facts: Facts, request: RegisterRequest) -> list[str]:
    table_ids = [request.table] if request.table is not None else request.tables or []
    (judgement,) = facts.zone.judge([request.label], table_ids, facts.today)
    if not judgement.registrable:
        causes = "; ".join(reason.message for reason in judgement.reasons)
        raise invalid_label(request.label, causes or f"it is {judgement.disposition}")
    return [table.id for table in judgement.tables]


def _require_available(facts: Facts, holder: Holder) -> Name | None:
    """Returns the name whose variant the label is, if there is one."""
    answer = availability(facts, holder)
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
                and not (facts.zone.settings.idn_only and label.isascii())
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
