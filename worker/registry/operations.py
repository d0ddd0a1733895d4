"""What each op does to the names around its label. A refusal is a `RequestError`."""

from msgspec import structs

from lgr_client.errors import RequestError
from lgr_client.messages import packages as messages
from lgr_client.messages.envelope import quoted
from worker.registry import admission
from worker.registry.names import Name
from worker.registry.package import OpenPackage, is_moving
from worker.registry.visit import Visit
from worker.settings.store import StoreSettings


def perform(
    visit: Visit, label: str, request: messages.PackageRequest, limits: StoreSettings
) -> messages.Package:
    if isinstance(request, messages.RegisterRequest):
        return admission.register(visit, label, request, limits).describe()
    if isinstance(request, messages.ActivateRequest):
        return admission.activate(visit, label, request, limits).describe()
    name = visit.name(label)
    if name is None or not name.exists:
        raise not_found(label)
    package = OpenPackage(visit, label, name.package)
    match request:
        case messages.InfoRequest():
            _require_holder(name, request)
        case messages.DeactivateRequest():
            _require_holder(name, request)
            _deactivate(visit, name)
        case messages.DeleteRequest():
            _require_holder(name, request)
            _delete(package, name, request.scope)
        case messages.TransferRequest():
            _transfer(visit, package, name, request)
        case messages.ConfirmRequest():
            for held in _holding(package, name, request.hold):
                package.confirm(held)
        case messages.ReleaseRequest():
            for held in _holding(package, name, request.hold):
                package.release(held)
    return package.describe()


def not_found(label: str) -> RequestError:
    return RequestError("not_found", f"no package has the name {quoted(label)}")


def _require_holder(name: Name, request: messages.HolderRequest) -> None:
    given = (request.registrar, name.registrar), (request.registrant, name.registrant)
    if any(claimed is not None and claimed.strip() != actual for claimed, actual in given):
        raise RequestError("not_same_entity", f"{quoted(name.label)} has another holder")


def _deactivate(visit: Visit, name: Name) -> None:
    """RFC 3743 3.4.2. A registered name stays, as its variants are the package's."""
    if name.state == "inactive":
        raise RequestError("not_found", f"{quoted(name.label)} is not active")
    if name.hold is not None:
        raise _unsettled(name)
    if name.parent is None:
        visit.put(structs.replace(name, state="inactive"))
    else:
        visit.remove([name])


def _delete(package: OpenPackage, name: Name, scope: messages.Scope) -> None:
    if scope == "package":
        package.free()
    else:
        package.retire(name)


def _transfer(
    visit: Visit, package: OpenPackage, name: Name, request: messages.TransferRequest
) -> None:
    change = request.registrar, request.registrant
    if request.scope == "package":
        movers = package.registered
    elif name.parent is not None or package.would_split(name, name.holder.changed(*change)):
        raise RequestError("conflict", f"{quoted(name.label)} cannot move without its package")
    else:
        movers = [name]
    if request.hold is None:
        package.move(movers, *change)
        return
    for mover in movers:
        if mover.hold is None:
            held = mover.with_hold(request.hold, "transfer", visit.now)
            visit.put(structs.replace(held, next_registrar=change[0], next_registrant=change[1]))
        elif not is_moving(mover) or (
            (mover.hold, mover.next_registrar, mover.next_registrant) != (request.hold, *change)
        ):
            raise _unsettled(mover)


def _holding(package: OpenPackage, name: Name, token: str) -> list[Name]:
    """The name, if this is its hold; and the others that one transfer would move with it."""
    if name.hold == token and not is_moving(name):
        return [name]
    moving = [other for other in package.holding(token) if is_moving(other)]
    for own in moving:
        if own.label in (name.label, name.parent):
            return [other for other in moving if other.held_at == own.held_at]
    raise RequestError("not_found", f"{quoted(name.label)} has no such hold")


def _unsettled(name: Name) -> RequestError:
    return RequestError("conflict", f"a {name.hold_op} of {quoted(name.label)} is not yet settled")
