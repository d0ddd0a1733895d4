"""What each op does to the names around its label."""

from msgspec import structs

from lgr_client.errors import RequestError
from lgr_client.messages import packages as messages
from lgr_client.messages.envelope import Error, quoted
from worker.registry.policy import evidence, registration
from worker.registry.policy.description import describe, revision
from worker.registry.policy.facts import Decision, Facts, WorkingCopy
from worker.registry.policy.names import Name
from worker.registry.policy.package import PackageEditor, has_one_holder
from worker.registry.policy.requests import not_found


def decide(
    request: messages.PackageRequest, facts: Facts, new_package: str
) -> Decision[messages.Package | Error]:
    """A refusal changes nothing. `new_package` is the id that a new package would get."""
    names = WorkingCopy(facts)
    try:
        package = _perform(request, names, new_package)
        _require_one_holder(names, package)
    except RequestError as refusal:
        if refusal.code == "unavailable":
            raise  # No verdict: another worker may have one.
        return Decision(Error(refusal.code, refusal.message))
    shown = describe(names, package)
    if isinstance(request, messages.InfoRequest) and request.with_revision:
        shown = structs.replace(shown, revision=revision(facts.held))
    return Decision(shown, names.changes())


def _perform(request: messages.PackageRequest, names: WorkingCopy, new_package: str) -> str:
    """Returns the id of the package."""
    if isinstance(request, messages.RegisterRequest):
        return registration.register(names, request, new_package)
    if isinstance(request, messages.ActivateRequest):
        return registration.activate(names, request)
    name = names.facts.held
    if name is None or not name.exists:
        raise not_found(names.facts.label)
    package = PackageEditor(names, name.package)
    match request:
        case messages.InfoRequest():
            _require_holder(name, request)
        case messages.DeactivateRequest():
            _require_holder(name, request)
            _deactivate(names, name)
        case messages.DeleteRequest():
            _require_holder(name, request)
            _delete(names, package, name, request.scope)
        case messages.TransferRequest():
            _transfer(names, package, name, request)
        case messages.ConfirmRequest():
            for held in _under_hold(package, name, request.hold):
                package.confirm(held, request.date)
        case messages.ReleaseRequest():
            for held in _under_hold(package, name, request.hold):
                package.release(held)
    return name.package


def _require_one_holder(names: WorkingCopy, package: str) -> None:
    """A held transfer was whole when it began, but other ops may have come before its `confirm`."""
    facts = names.facts
    was_whole = has_one_holder(facts, facts.package(package))
    if was_whole and not has_one_holder(facts, names.package(package)):
        raise _cannot_leave(facts.label)


def _require_holder(name: Name, request: messages.HolderRequest) -> None:
    given = (request.registrar, name.registrar), (request.registrant, name.registrant)
    if any(claimed is not None and claimed.strip() != actual for claimed, actual in given):
        raise RequestError("not_same_entity", f"{quoted(name.label)} has another holder")


def _deactivate(names: WorkingCopy, name: Name) -> None:
    """RFC 3743 3.4.2. A registered name stays, as its variants are the package's."""
    if name.state == "inactive":
        raise RequestError("not_found", f"{quoted(name.label)} is not active")
    if name.hold is not None:
        raise _unsettled(name)
    if name.parent is None:
        names.put(structs.replace(name, state="inactive"))
    else:
        names.remove([name])


def _delete(names: WorkingCopy, package: PackageEditor, name: Name, scope: messages.Scope) -> None:
    for each in package.registered:
        if scope == "package" or each.id == name.id:
            names.put(evidence.changed(each, ["registrar"], names.facts.now))
    if scope == "package":
        package.free()
    else:
        package.retire(names[name.id])


def _transfer(
    names: WorkingCopy, package: PackageEditor, name: Name, request: messages.TransferRequest
) -> None:
    change = request.registrar, request.registrant
    if request.scope == "package":
        movers = package.registered
    elif not package.can_move_alone(name, name.holder.changed(*change)):
        raise _cannot_leave(name.label)
    else:
        movers = [name]
    if request.hold is None:
        package.move(movers, *change)
        return
    for mover in movers:
        if mover.hold is None:
            held = mover.with_hold(request.hold, "transfer", names.facts.now)
            names.put(structs.replace(held, next_registrar=change[0], next_registrant=change[1]))
        elif not mover.is_in_transfer or (
            (mover.hold, mover.next_registrar, mover.next_registrant) != (request.hold, *change)
        ):
            raise _unsettled(mover)


def _under_hold(package: PackageEditor, name: Name, token: str) -> list[Name]:
    """The name, if this is its hold; its variants; and the others that one transfer would move."""
    held = [other for other in package.names if other.hold == token]
    if name.hold == token and not name.is_in_transfer:
        return [name]
    found = [other for other in held if other.parent_id == name.id]
    moving = [other for other in held if other.is_in_transfer]
    if own := next((n for n in moving if n.id in (name.id, name.parent_id)), None):
        found += [other for other in moving if other.held_at == own.held_at]
    if not found:
        raise RequestError("not_found", f"{quoted(name.label)} has no such hold")
    return found


def _unsettled(name: Name) -> RequestError:
    return RequestError("conflict", f"a {name.hold_op} of {quoted(name.label)} is not yet settled")


def _cannot_leave(label: str) -> RequestError:
    return RequestError("conflict", f"{quoted(label)} cannot move without its package")
