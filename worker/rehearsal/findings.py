"""What went otherwise than ICANN expects: why, and what to look at."""

from typing import Literal

from msgspec import Struct

from lgr_client.messages.labels import Conflict
from lgr_engine.results import REGISTRABLE
from worker.rehearsal.cases import ACCEPTS_ASCII, Create, ZoneTable
from worker.rehearsal.scratch_registry import CreateOutcome

_FULL_VARIANT_SET = (
    "ICANN's full-variant-set form of it belongs in `collision_tables`, not `tables`"
)
_OR_LISTS = ", or else the label's `variantTLDAllocatability`, which ICANN may have got wrong"


class RehearsalFinding(Struct, frozen=True, kw_only=True, omit_defaults=True):
    kind: Literal["create", "policy", "labels", "untested"]
    zone: str
    table: str | None = None
    code: str | None = None
    """ICANN's."""
    name: str | None = None
    u_label: str | None = None
    by: str | None = None
    held: str | None = None
    """The name that was created before."""
    result: int | None = None
    reason: str
    look_at: str | None = None

    @property
    def fails(self) -> bool:
        return self.kind in ("create", "policy")


def of_create(create: Create, first: Create | None, outcome: CreateOutcome) -> RehearsalFinding:
    """`first` is the create of the name that is held, if one is."""
    reason, look_at = _cause(create, first, outcome)
    return RehearsalFinding(
        kind="create",
        zone=create.zone,
        table=create.under.table if create.under else None,
        code=create.code,
        name=create.name,
        u_label=create.u_label,
        by=create.who if first else None,
        held=first.name if first else None,
        result=outcome.code,
        reason=reason,
        look_at=look_at,
    )


def _cause(create: Create, first: Create | None, outcome: CreateOutcome) -> tuple[str, str]:
    under, result = create.under, outcome.before
    if create.code == ACCEPTS_ASCII or under is None:
        return "the zone takes plain ASCII labels", f"[zones.{create.zone}] idn_only"
    table = f"the table {under.table}"
    if first and first.under and first.under.labels is not under.labels:
        table += _OR_LISTS
    if result is None:
        return outcome.reason, f"the validity dates of {table}"
    if result.disposition not in REGISTRABLE:
        causes = "; ".join(reason.message for reason in result.reasons)
        if result.u_label is None:
            return causes, "ICANN's labels, as IDNA2008 refuses this one"
        look_at = table if result.table else f"the name of the zone {create.zone}"
        return causes or f"it is {result.disposition}", look_at
    if first is None or first.under is None:
        return outcome.reason or f"{table} makes it {result.disposition}", table
    if not result.conflicts:
        look_at = f"the table {first.under.table}; {_FULL_VARIANT_SET}"
        return "no table links the two labels", look_at
    return _among_conflicts(create, under, first, first.under, result.conflicts[0], outcome)


def _among_conflicts(
    create: Create,
    under: ZoneTable,
    first: Create,
    first_under: ZoneTable,
    conflict: Conflict,
    outcome: CreateOutcome,
) -> tuple[str, str]:
    is_same_label = create.a_label == first.a_label
    deciding = first_under if is_same_label else under
    policy = f"the policy for {deciding.table} is {deciding.policy}", deciding.policy_setting
    if conflict.disposition == "blocked":
        look_at = f"the table {first_under.table}; {_FULL_VARIANT_SET}"
        return "it is a blocked variant of the held name", look_at
    if create.who != "the holder":
        return f"the policy for {under.table} is {under.policy}", under.policy_setting
    if not outcome.succeeded:
        return policy if deciding.policy == "blocked" else (outcome.reason, policy[1])
    if not deciding.is_permitted:
        return policy
    tables = " and ".join(dict.fromkeys([first_under.table, under.table][is_same_label:]))
    reason = f"the table {under.table} accepts it"
    if not is_same_label:
        reason = f"the table {first_under.table} makes it allocatable, and {reason}"
    return reason, f"the table {tables}{_OR_LISTS}"
