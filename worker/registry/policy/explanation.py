"""Why a label is available or not, and who could have it. `availability` alone decides."""

from collections.abc import Sequence
from contextlib import suppress
from difflib import SequenceMatcher
from typing import Literal, TypeAlias

from msgspec import Struct, structs

from lgr_engine import Budget, BudgetExceededError, Reason, Table
from lgr_engine.results import notation
from worker.catalog import Judgement, Zone
from worker.registry.policy.availability import Availability, Collision, availability
from worker.registry.policy.facts import Facts
from worker.registry.policy.names import Holder, Name, ldh_name, unicode_name
from worker.settings.zones import VariantPolicy

Cause: TypeAlias = Literal[
    "free",
    "own_variant",
    "invalid",
    "exists",
    "several_packages",
    "blocked_by_table",
    "blocked_by_policy",
    "reserved",
    "activation_only",
    "in_transfer",
    "unknown_holder",
]
Standing: TypeAlias = Literal["active", "inactive", "pending", "being_deleted", "deleted"]

_DERIVATION_STEPS = 1_000_000


class LetterMapping(Struct, frozen=True):
    """From the held name to the label. `type` is null where the table has it the other way only."""

    source: str
    source_code_points: str
    target: str
    target_code_points: str
    type: str | None


class CollidingName(Struct, frozen=True, kw_only=True):
    name: str
    ldh_name: str
    state: Standing
    activated_for: str | None
    registrar: str | None
    registrant: str | None
    disposition: str
    """`exists`, or what the label is to this name's package."""
    table: str | None
    mappings: tuple[LetterMapping, ...]


class NameExplanation(Struct, frozen=True, kw_only=True):
    name: str
    ldh_name: str | None
    """None if IDNA2008 refuses the label."""
    zone: str
    available: bool = False
    cause: Cause
    disposition: str
    table: str | None
    reasons: tuple[Reason, ...]
    conflicts: tuple[CollidingName, ...] = ()
    policy: VariantPolicy | None = None
    """Where one has a say."""
    reserved_for: Holder | None = None
    """Its `registrant` is None where any registrant of the registrar will do."""


def explain(
    zone: Zone, judgement: Judgement, facts: Facts | None, asker: Holder
) -> NameExplanation:
    """There are no `facts` for text that no zone can hold."""
    label, table_ids = judgement.u_label, [table.id for table in judgement.tables]
    invalid = NameExplanation(
        name=unicode_name(label or judgement.input, zone.name),
        ldh_name=label and ldh_name(label, zone.name),
        zone=zone.name,
        cause="invalid",
        disposition=judgement.disposition,
        table=judgement.table.id if judgement.table and label else None,
        reasons=judgement.reasons,
    )
    if facts is None or not (judgement.registrable or (facts.held and facts.held.exists)):
        return invalid
    answer = availability(facts, asker, table_ids)
    conflicts = tuple(_held_name(facts, each) for each in answer.colliding)
    found = structs.replace(invalid, available=answer.available, conflicts=conflicts)
    if (cause := _cause_for_anyone(answer)) is not None:
        return structs.replace(found, cause=cause)
    package = facts.package(answer.colliding[0].name.package)
    holder = next((name for name in package if name.is_registered), package[0]).holder
    cause = "own_variant" if answer.available else _cause_for(facts, holder, table_ids)
    if cause == "blocked_by_policy":
        return structs.replace(found, cause=cause, policy="blocked")
    policy = facts.policy(package, *zone.settings.policies(table_ids))
    if cause == "unknown_holder":
        return structs.replace(found, cause=cause, policy=policy)
    entitled = Holder(holder.registrar) if policy == "same-registrar" else holder
    return structs.replace(found, cause=cause, policy=policy, reserved_for=entitled)


def _cause_for_anyone(answer: Availability) -> Cause | None:
    """None where it matters who asks."""
    if not answer.colliding:
        return "free"
    if answer.refusal == "exists":
        return "exists"
    if len(answer.packages) > 1:
        return "several_packages"
    return "blocked_by_table" if answer.colliding[0].disposition == "blocked" else None


def _cause_for(facts: Facts, holder: Holder, table_ids: Sequence[str]) -> Cause:
    """By what the package's own holder would be told."""
    match availability(facts, holder, table_ids).refusal:
        case None:
            return "reserved"
        case "conflict":
            return "in_transfer"
        case "not_same_entity":
            return "unknown_holder"
    # To activate it, the policy is that of the package's tables and not of the label's.
    return "activation_only" if availability(facts, holder, None).available else "blocked_by_policy"


def _held_name(facts: Facts, collision: Collision) -> CollidingName:
    name, link = collision.name, facts.tables.link(collision.name, facts.label)
    parent = name.parent_id
    return CollidingName(
        name=unicode_name(name.label, name.zone),
        ldh_name=ldh_name(name.label, name.zone),
        state=_standing(name, facts.names.get(parent, name) if parent else name),
        activated_for=unicode_name(parent[1], parent[0]) if parent else None,
        registrar=name.registrar,
        registrant=name.registrant,
        disposition=collision.disposition,
        table=collision.table,
        mappings=_mappings(link[1], name.label, facts.label) if link else (),
    )


def _standing(name: Name, leader: Name) -> Standing:
    if leader.hold_op == "register":
        return "pending"
    return "being_deleted" if leader.is_leaving else name.state


def _mappings(table: Table, held: str, label: str) -> tuple[LetterMapping, ...]:
    derivation = None
    with suppress(BudgetExceededError):
        derivation = table.derivation(held, label, budget=Budget(_DERIVATION_STEPS))
    if derivation:
        steps = [(each.source, each.target, each.type) for each in derivation.mappings]
    else:
        # Labels collide even where one is invalid, or the mappings lead only the other way.
        known = (each for part in table.explain(held).parts for each in part.mappings)
        types = {(each.source, each.target): each.type for each in known}
        steps = [(*pair, types.get(pair)) for pair in aligned(held, label)]
    return tuple(
        LetterMapping(source, notation(source), target, notation(target), kind)
        for source, target, kind in dict.fromkeys(steps)
        if source != target
    )


def aligned(one: str, other: str) -> list[tuple[str, str]]:
    """Both, cut into parts that stand for each other. A part may be empty."""
    if len(one) == len(other):
        return list(zip(one, other, strict=True))
    parts: list[tuple[str, str]] = []
    for _, start, end, other_start, other_end in SequenceMatcher(None, one, other).get_opcodes():
        first, second = one[start:end], other[other_start:other_end]
        parts += aligned(first, second) if len(first) == len(second) else [(first, second)]
    return parts
