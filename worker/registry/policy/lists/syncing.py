"""Bringing one name in line with what the registry's complete list says of it."""

from collections.abc import Callable, Iterable, Iterator

from msgspec import Struct, structs

from worker.packages import would_split
from worker.registry.policy import evidence
from worker.registry.policy.facts import Decision, Facts, WorkingCopy
from worker.registry.policy.lists import joining
from worker.registry.policy.lists.entry import Findings, ListEntry
from worker.registry.policy.names import Holder, Name
from worker.registry.policy.package import PackageEditor


class RegistryList(Struct, frozen=True, kw_only=True):
    zone: str
    taken: float
    grace_seconds: float = 0
    """What the store changed this long before the list, the list may not show yet."""
    transfer_seconds: float = 0
    """The longest that a transfer between registrars is pending."""
    entry: Callable[[str], ListEntry | None] = lambda _: None
    """By its label."""

    @property
    def settled_before(self) -> float:
        return self.taken - min(self.grace_seconds, self.taken)

    def entry_for(self, name: Name) -> ListEntry | None:
        return self.entry(name.label) if name.zone == self.zone else None

    def is_newer(self, name: Name) -> bool:
        return name.changed_at > self.settled_before

    def holder_of(self, name: Name) -> Holder | None:
        """The store's, where the list cannot know better. None if the name is gone."""
        if name.zone != self.zone or self.is_newer(name):
            return name.holder
        entry = self.entry(name.label)
        return None if entry is None else entry.holder_of(name)


def differs(name: Name, entry: ListEntry | None) -> bool:
    if entry is None:
        return name.is_registered or name.hold is not None
    is_open = name.hold is not None or name.apart or name.purge_at is not None
    return is_open or entry.holder_of(name) != name.holder


def decide(listed: RegistryList, facts: Facts, new_package: str) -> Decision[Findings]:
    """Compares afresh, as the name may have changed since it was seen to differ."""
    name, entry = facts.held, listed.entry(facts.label)
    if name is None or not name.exists or not differs(name, entry):
        return Decision([])
    if listed.is_newer(name):
        return Decision(
            [("newer", "it changed too lately for the list to show, and is left alone")]
        )
    names, findings = WorkingCopy(facts), []
    package = PackageEditor(names, name.package)
    if entry is not None:
        findings = list(_follow_list(names, name, entry, listed, new_package))
    elif name.parent is not None:
        # The list has no variants, and its holder did ask for this one.
        package.confirm(name)
        findings = [("confirmed", "")]
    elif name.purge_at is not None and not name.has_expired(facts.now):
        pass
    elif not any(each.parent_id == name.id and listed.entry_for(each) for each in package.names):
        _date_changes(names, name, listed, ["registrar"])
        package.retire(names[name.id])
        findings = [("released" if name.hold_op == "register" else "freed", "")]
    return Decision(findings, names.changes())


def _date_changes(
    names: WorkingCopy, before: Name, listed: RegistryList, identities: Iterable[str]
) -> None:
    """What follows the list is as old as the list, so a later message must still count."""
    dated = evidence.changed(before, identities, names.facts.now, since=listed.settled_before)
    names.put(structs.replace(names[before.id], evidence=dated.evidence))


def _follow_list(
    names: WorkingCopy, name: Name, entry: ListEntry, listed: RegistryList, new_package: str
) -> Iterator[tuple[str, str]]:
    package = PackageEditor(names, name.package)
    # The registry still has it, so no lapse of time may free it.
    names.put(structs.replace(name, purge_at=None))
    if name.hold_op == "register":
        package.confirm(name)
        yield "confirmed", ""
    holder = entry.holder_of(name)
    if holder != name.holder or (name.apart and entry.holder == holder != Holder()):

        def shares_holder(other: Name) -> bool:
            its = listed.holder_of(other)
            return its is None or holder.can_share(its, package.policy)

        if would_split(names[name.id], package.names, shares_holder):
            package = package.split_off(name, new_package)
            package.align_holders()
            yield "split", "its package has another holder, so it is a package of its own now"
    if moves := holder != name.holder:
        if (
            name.registrar is None
            and name.awaits_registrar
            and holder.registrar != name.next_registrar
        ):
            package.complete_holder(names[name.id], holder)
        else:
            package.move([names[name.id]], holder.registrar or "", holder.registrant or "")
        yield "moved", f"to {holder}"
    if names[name.id].evidence != name.evidence or moves:
        stated = (each for each in evidence.IDENTITIES if getattr(entry.holder, each))
        _date_changes(names, name, listed, stated)
    if (name := names[name.id]).is_in_transfer:
        if _has_lapsed(name, entry, listed):
            package.release(name)
            yield "released", "its transfer did not happen"
        else:
            yield "unsettled", "its transfer may be pending, or the list does not name its holder"
    # The list of another zone may have shown this move first, and so split the package.
    if moves and (taken := joining.join_across_zones(names, names[name.id])):
        yield joining.joined(names.facts, taken)


def _has_lapsed(name: Name, entry: ListEntry, listed: RegistryList) -> bool:
    if not name.awaits_registrar:
        return entry.holder.registrant is not None
    is_overdue = (name.held_at or 0.0) < listed.taken - listed.transfer_seconds
    return entry.holder.registrar is not None and is_overdue
