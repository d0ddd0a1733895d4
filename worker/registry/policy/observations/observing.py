"""The op `observe`: following what the registry has shown of a name."""

import hashlib

import msgspec
from msgspec import structs

from lgr_client.messages.observations import ObserveReply, ObserveRequest
from worker.registry.policy import evidence
from worker.registry.policy.description import describe, revision
from worker.registry.policy.evidence import Evidence
from worker.registry.policy.facts import Decision, Facts, WorkingCopy
from worker.registry.policy.lists import importing, joining
from worker.registry.policy.lists.entry import ListEntry
from worker.registry.policy.names import Holder, Name
from worker.registry.policy.observations import reviews
from worker.registry.policy.observations.observed_name import ObservedName, weigh
from worker.registry.policy.package import PackageEditor

_REMEMBERED_MESSAGES = 8


def decide(
    observation: tuple[ObserveRequest, Evidence | None], facts: Facts, new_package: str
) -> Decision[ObserveReply]:
    """With what the store knew of the name when it freed it, if it did. Nothing is refused."""
    (request, freed), names, name = observation, WorkingCopy(facts), facts.held
    known = Evidence.of(name) if name else freed
    corrected = False
    if known and request.message and _digest(request) in known.messages:
        pass
    elif name is None or not name.exists:
        corrected = _add(names, request, known, new_package)
    elif request.outcome:
        reviews.settle(names, name, request)
    elif request.event == "purged":
        _purge(names, name, request)
    elif own := _as_said_of(name, request):
        corrected = _follow(names, name, own)
    name = names.facts_of(facts.label).held
    package = describe(names, name.package) if name and name.exists else None
    return Decision(ObserveReply(package=package, corrected=corrected), names.changes())


def _as_said_of(name: Name, request: ObserveRequest) -> ObserveRequest | None:
    """What is said of a launch application counts only if the pending name may be that one."""
    if request.application is None or request.review:
        return request
    awaited = reviews.AwaitedReview.of(name)
    if awaited and awaited.application:
        return request if awaited.application == request.application else None
    is_own = name.hold_op == "register" and name.registrar == request.registrar
    return structs.replace(request, basis="hint") if is_own else None


def _is_current(names: WorkingCopy, name: Name, request: ObserveRequest) -> bool:
    has_hold = request.hold is not None and request.hold == name.hold
    return has_hold or request.revision == revision(names.facts.held)


def _follow(names: WorkingCopy, name: Name, request: ObserveRequest) -> bool:
    facts, is_current = names.facts, _is_current(names, name, request)
    package = PackageEditor(names, name.package)
    if name.parent is not None:
        # It is an object of its own, unless the registry keeps packages and shows their names.
        shown = name.holder.changed(request.registrar or None, request.registrant or None)
        is_bundled = request.scope == "package" and shown.can_share(name.holder, package.policy)
        weight = weigh(request, Evidence.of(name).registrar, facts.now, is_current=is_current)
        if weight == "old" or is_bundled:
            return False
        name = name.on_its_own().without_hold("active")
    observed = ObservedName(name, request, facts.now, is_current=is_current)
    after = observed.followed()
    names.put(_remembering(after, request) if observed.weight != "old" or after != name else name)
    if request.scope == "package" and observed.weight == "proof":
        _move_with(names, package, name, request, is_current=is_current)
    if name.state == "pending" and after.registrar != name.registrar and not name.review:
        # They were activated for a create that did not make this name.
        names.remove([each for each in package.names if each.parent_id == name.id])
    package.align_holders()
    if after.holder != name.holder:
        joining.join_own_package(names, after)
    return observed.corrected


def _move_with(
    names: WorkingCopy,
    package: PackageEditor,
    before: Name,
    request: ObserveRequest,
    *,
    is_current: bool,
) -> None:
    """What happened to the holder of this name happened to the others that had the same."""
    facts, after = names.facts, names[before.id]
    shared = structs.replace(
        request,
        registrant=None if after.registrant == before.registrant else after.registrant or "",
        pending=tuple({"transfer"} & {*request.pending}),
        ended=tuple({"transfer"} & {*request.ended}),
        review=None,
    )
    for other in package.registered:
        is_alike = other.holder.can_share(before.holder, package.policy)
        if other.id != before.id and other.registrar is not None and is_alike:
            observed = ObservedName(other, shared, facts.now, is_current=is_current)
            names.put(observed.moved())


def _purge(names: WorkingCopy, name: Name, request: ObserveRequest) -> None:
    """A registry may hide a name that exists, so its word alone frees only a deleted one."""
    facts = names.facts
    is_current = _is_current(names, name, request)
    weight = weigh(request, Evidence.of(name).registrar, facts.now, is_current=is_current)
    if request.basis == "message":
        is_purged = weight == "proof" or (weight == "hint" and name.is_leaving)
    else:
        is_purged = weight == "proof" and name.deletion is not None
    if is_purged and name.is_registered:
        name = evidence.changed(name, ["registrar"], facts.now, date=request.date)
        names.put(_remembering(name, request))
        PackageEditor(names, name.package).retire(names[name.id])


def _add(
    names: WorkingCopy, request: ObserveRequest, known: Evidence | None, new_package: str
) -> bool:
    """As an import would, with no holder until the observation proves one."""
    facts, known = names.facts, known or Evidence()
    is_current = request.revision == ""
    weight = weigh(request, known.registrar, facts.now, is_current=is_current)
    may_precede_delete = weight == "hint" and request.message and request.event != "created"
    is_of_name = not (request.outcome or request.application or request.event == "purged")
    if weight == "old" or not is_of_name or (may_precede_delete and known != Evidence()):
        return False
    if deleted := facts.held:
        name = deleted.without_hold("active")
    else:
        tables = importing.judge_entry(facts.zone, ListEntry(0, facts.label), facts.today).table_ids
        name = Name.registered(facts.id, new_package, facts.tables.sets.current, tables, Holder())
    name = Evidence(known.registrar, known.registrar, messages=known.messages).on(name)
    name = ObservedName(
        name.held_by(Holder()), request, facts.now, is_current=is_current
    ).followed()
    names.put(_remembering(name, request))
    PackageEditor(names, name.package).align_holders()
    joining.join_own_package(names, name)
    return True


def _remembering(name: Name, request: ObserveRequest) -> Name:
    if request.message is None:
        return name
    known = Evidence.of(name)
    messages = (*known.messages, _digest(request))[-_REMEMBERED_MESSAGES:]
    return structs.replace(known, messages=messages).on(name)


def _digest(request: ObserveRequest) -> str:
    """Of the content too, as registries use a message's id again."""
    content = msgspec.json.encode(structs.replace(request, id=None))
    return hashlib.sha256(content).hexdigest()[:8]
