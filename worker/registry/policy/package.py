"""The changes that a package can undergo, by an op or by a sync."""

from collections.abc import Iterable, Sequence

from msgspec import structs

from worker.packages import would_split
from worker.registry.policy import evidence
from worker.registry.policy.facts import Decision, Facts, WorkingCopy
from worker.registry.policy.names import Holder, Name, NameId
from worker.registry.policy.table_history import TableHistory
from worker.settings.zones import VariantPolicy


def has_one_holder(facts: Facts, package: Sequence[Name]) -> bool:
    holders = [name.holder for name in package if name.is_registered and not name.is_leaving]
    policy = facts.policy(package)
    return all(holder.can_share(holders[0], policy) for holder in holders)


def next_parent(tables: TableHistory, registered: Iterable[Name], orphan: Name) -> Name | None:
    """A variant outlives its registered name only where another activates it too."""
    for name in registered:
        if name.zone == orphan.zone and tables.disposition(name, orphan.label) == "activated":
            return name
    return None


class PackageEditor:
    """Keeps two things true: a package has a registered name, and its other names follow one."""

    def __init__(self, copy: WorkingCopy, package: str) -> None:
        self._copy = copy
        self._id = package

    @property
    def names(self) -> list[Name]:
        return self._copy.package(self._id)

    @property
    def registered(self) -> list[Name]:
        return [name for name in self.names if name.is_registered]

    @property
    def policy(self) -> VariantPolicy:
        return self._copy.facts.policy(self.names)

    def free(self) -> None:
        self._copy.remove(self.names)

    def retire(self, name: Name) -> None:
        """Delete one name. A registered one goes on reserving while the package lives."""
        if name.parent is not None or name.state == "pending":
            self._copy.remove([name])
        else:
            deleted = name.without_hold("deleted").without_deletion()
            self._copy.put(structs.replace(deleted, review=None))
        if not self.registered:
            self.free()
        for orphan in self.names:
            if orphan.parent_id == name.id:
                self._find_parent(orphan)
        self.align_holders()

    def confirm(self, name: Name, date: float | None = None) -> None:
        name = self._copy[name.id]  # Settling another name of its hold may have moved it.
        if name.hold_op != "register":
            self.move([name], name.next_registrar, name.next_registrant, date=date)
        elif name.parent is not None:
            self._copy.put(name.without_hold("active"))
        else:
            active, now = name.without_hold("active"), self._copy.facts.now
            self._copy.put(evidence.changed(active, evidence.IDENTITIES, now, date=date))

    def release(self, name: Name) -> None:
        name = self._copy[name.id]
        if name.hold_op == "register":
            self.retire(name)
        else:
            self._copy.put(name.without_hold())

    def move(
        self,
        names: Iterable[Name],
        registrar: str | None,
        registrant: str | None,
        *,
        date: float | None = None,
    ) -> None:
        """Change the holder of registered names. That settles a transfer which it overtakes."""
        for name in names:
            holder = name.holder.changed(registrar, registrant)
            awaited = name.holder.changed(name.next_registrar, name.next_registrant)
            settles = holder == awaited or holder.registrar != name.registrar
            moved = name.held_by(holder)
            if new := [i for i in evidence.IDENTITIES if getattr(moved, i) != getattr(name, i)]:
                moved = evidence.changed(moved, new, self._copy.facts.now, date=date)
            self._copy.put(moved.without_hold() if settles and name.is_in_transfer else moved)
        self.align_holders()

    def complete_holder(self, name: Name, holder: Holder) -> None:
        """Unlike a move, it settles no transfer."""
        self._copy.put(name.held_by(holder))
        self.align_holders()

    def join(self, package: str) -> None:
        for name in self.names:
            self._copy.put(name.in_package(package))

    def can_move_alone(self, name: Name, holder: Holder) -> bool:
        policy = self.policy
        return not would_split(
            name,
            self.names,
            lambda other: any(holder.can_share(each.holder, policy) for each in (name, other)),
        )

    def split_off(self, name: Name, package: str) -> "PackageEditor":
        """Make the name, with the variants that follow it, a package of its own."""
        for each in self.names:
            if each.id == name.id:
                self._copy.put(each.on_its_own().in_package(package))
            elif each.parent_id == name.id:
                self._copy.put(each.in_package(package))
        self.align_holders()
        return PackageEditor(self._copy, package)

    def align_holders(self) -> None:
        """Give the other names their registered name's holder, and mark a package with several."""
        registered: dict[NameId | None, Name] = {name.id: name for name in self.registered}
        is_whole = has_one_holder(self._copy.facts, self.names)
        for name in self.names:
            if not name.is_registered and registered:
                leader = registered.get(name.parent_id) or next(iter(registered.values()))
                name = name.held_by(leader.holder)
            apart = True if name.is_registered and not is_whole else None
            self._copy.put(structs.replace(name, apart=apart))

    def _find_parent(self, orphan: Name) -> None:
        if parent := next_parent(self._copy.facts.tables, self.registered, orphan):
            self._copy.put(parent.variant(orphan.id))
        else:
            self._copy.remove([orphan])


def purge_expired(_: None, facts: Facts, __: str) -> Decision[None]:
    """The end of a redemption period needs no write: whoever next reads the name sees it."""
    names = WorkingCopy(facts)
    for name in facts.names.values():
        if name.has_expired(facts.now):
            PackageEditor(names, name.package).retire(names[name.id])
    return Decision(None, names.changes())
