"""The ops that give a holder another name: `register` and `activate` (RFC 3743 3.2.3, 3.4.1)."""

from collections.abc import Iterator

from msgspec import structs

from lgr_client.errors import RequestError
from lgr_client.messages.envelope import quoted
from lgr_client.messages.packages import ActivateRequest, RegisterRequest
from lgr_engine import Budget, Reason
from lgr_engine.errors import BudgetExceededError
from lgr_engine.idna2008 import parse_label, to_a_label
from worker.catalog import Judgement, united_variants
from worker.registry.names import Holder, Name, first_name
from worker.registry.package import OpenPackage
from worker.registry.verdicts import Verdict, decide
from worker.registry.visit import Visit
from worker.settings.store import StoreSettings

_REFUSALS = {
    "exists": "exists already",
    "blocked_variant": "is a blocked variant of a held name",
    "not_same_entity": "is a variant that only the holder of another name may have",
    "conflict": "is a variant of a name that is being transferred",
}


def register(
    visit: Visit, label: str, request: RegisterRequest, limits: StoreSettings
) -> OpenPackage:
    judgement = _judge(visit, request)
    holder = Holder.of(request.registrar, request.registrant)
    sponsor = _granted(visit, label, holder).sponsor
    if deleted := visit.name(label):
        # It keeps the tables that its package knows it by.
        name = deleted.held_by(holder)
    else:
        table_ids = [table.id for table in judgement.tables]
        package = sponsor.package if sponsor else None
        name = first_name(label, visit.table_set, table_ids, holder, package)
        name = structs.replace(name, state="pending")
    if request.hold:
        name = name.with_hold(request.hold, "register", visit.now)
    else:
        name = name.without_hold("active")
    _admit(visit, label, name, limits)
    for variant in _activated_variants(visit, name, limits):
        _admit(visit, label, name.variant(variant), limits)
    return OpenPackage(visit, label, name.package)


def activate(
    visit: Visit, label: str, request: ActivateRequest, limits: StoreSettings
) -> OpenPackage:
    holder = Holder.of(request.registrar, request.registrant)
    if (name := visit.name(label)) and name.state == "inactive":
        if not holder.is_same(name.holder, visit.policy):
            raise RequestError("not_same_entity", f"{quoted(label)} has another holder")
        visit.put(structs.replace(name, state="active"))
        return OpenPackage(visit, label, name.package)
    # Today's tables are not asked: the package's own decide (3.6).
    if isinstance(reason := parse_label(request.label), Reason):
        raise invalid_label(request.label, reason.message)
    if visit.zone.settings.idn_only and label.isascii():
        raise invalid_label(label, "the zone takes no plain ASCII labels")
    sponsor = _granted(visit, label, holder).sponsor
    if sponsor is None:
        raise RequestError("not_found", f"no package reserves {quoted(label)}")
    package = OpenPackage(visit, label, sponsor.package)
    parent = sponsor if sponsor.is_registered else package.registered[0]
    _admit(visit, label, structs.replace(sponsor.variant(label), parent=parent.label), limits)
    return package


def _judge(visit: Visit, request: RegisterRequest) -> Judgement:
    table_ids = [request.table] if request.table is not None else request.tables or []
    (judgement,) = visit.zone.judge([request.label], table_ids)
    if not judgement.registrable:
        causes = "; ".join(reason.message for reason in judgement.reasons)
        raise invalid_label(request.label, causes or f"it is {judgement.disposition}")
    return judgement


def invalid_label(label: str, cause: str) -> RequestError:
    return RequestError("invalid_label", f"{quoted(label)} cannot be registered: {cause}")


def _granted(visit: Visit, label: str, holder: Holder) -> Verdict:
    verdict = decide(visit, label, holder)
    if verdict.refusal:
        raise RequestError(verdict.refusal, f"{quoted(label)} {_REFUSALS[verdict.refusal]}")
    return verdict


def _admit(visit: Visit, label: str, name: Name, limits: StoreSettings) -> None:
    visit.put(name)
    if len(visit.package(label, name.package)) > limits.max_package_names:
        raise RequestError(
            "too_large",
            f"the package of {quoted(label)} would have more than {limits.max_package_names} "
            "names (max_package_names)",
        )


def _activated_variants(visit: Visit, name: Name, limits: StoreSettings) -> Iterator[str]:
    """Those that the zone can take, and that no other package has first (3.2.3, step 3.2)."""
    rulebook = visit.rulebook
    others = [other for other in visit.around(name.label) if other.package != name.package]
    budget = Budget(limits.activation_budget)
    try:
        for variant in united_variants(rulebook.tables(name), name.label, ["activated"], budget):
            label = variant.label
            if (
                to_a_label(label) is not None
                and not (visit.zone.settings.idn_only and label.isascii())
                and visit.covers(name.label, label)
                and visit.name(label) is None
                and not any(rulebook.collide(other, label) for other in others)
            ):
                yield label
    except BudgetExceededError:
        raise RequestError(
            "too_large",
            f"{quoted(name.label)} has too many variants to activate (activation_budget)",
        ) from None
