"""One package during a visit: the changes that it can undergo, and how a reply shows it."""

from collections.abc import Iterable

from lgr_client.messages.packages import Package, PackageName
from worker.registry.names import Holder, Name
from worker.registry.spelling import a_label
from worker.registry.visit import Visit


class OpenPackage:
    """Keeps two things true: a package has a registered name, and its other names follow one."""

    def __init__(self, visit: Visit, label: str, package: str) -> None:
        """`label` is the visited label around which the package lies."""
        self._visit = visit
        self._label = label
        self._id = package
        self._at_first = self.names

    @property
    def names(self) -> list[Name]:
        return self._visit.package(self._label, self._id)

    @property
    def registered(self) -> list[Name]:
        return [name for name in self.names if name.is_registered]

    def holding(self, token: str) -> list[Name]:
        return [name for name in self.names if name.hold == token]

    def free(self) -> None:
        self._visit.remove(self.names)

    def retire(self, name: Name) -> None:
        """Delete one name. A registered one goes on reserving while the package lives."""
        if name.parent is not None or name.state == "pending":
            self._visit.remove([name])
        else:
            self._visit.put(name.without_hold("deleted"))
        if not self.registered:
            self.free()
        for orphan in self.names:
            if orphan.parent == name.label:
                self._find_parent(orphan)
        self._follow()

    def confirm(self, name: Name) -> None:
        if name.hold_op == "register":
            self._visit.put(name.without_hold("active"))
        else:
            self.move([name], name.next_registrar, name.next_registrant)

    def release(self, name: Name) -> None:
        if name.hold_op == "register":
            self.retire(name)
        else:
            self._visit.put(name.without_hold())

    def move(self, names: Iterable[Name], registrar: str | None, registrant: str | None) -> None:
        """Change the holder of registered names. That settles a transfer which it overtakes."""
        for name in names:
            holder = name.holder.changed(registrar, registrant)
            awaited = name.holder.changed(name.next_registrar, name.next_registrant)
            settles = holder == awaited or holder.registrar != name.registrar
            moved = name.held_by(holder)
            self._visit.put(moved.without_hold() if settles and is_moving(name) else moved)
        self._follow()

    def would_split(self, name: Name, holder: Holder) -> bool:
        """Whether this name alone cannot go to that holder."""
        stays = holder.can_share(name.holder, self._visit.policy)
        return not stays and any(other.label != name.label for other in self.registered)

    def _find_parent(self, orphan: Name) -> None:
        for name in self.registered:
            if self._visit.rulebook.disposition(name, orphan.label) == "activated":
                self._visit.put(name.variant(orphan.label))
                return
        self._visit.remove([orphan])

    def _follow(self) -> None:
        registered = {name.label: name for name in self.registered}
        for name in self.names:
            if not name.is_registered and registered:
                leader = registered.get(name.parent or "") or next(iter(registered.values()))
                self._visit.put(name.held_by(leader.holder))

    def describe(self) -> Package:
        names = self.names or self._at_first
        by_label = {name.label: name for name in names}
        listed = tuple(
            self._describe(name, by_label.get(name.parent or "", name)) for name in names
        )
        asked = by_label.get(self._label, names[0])
        return Package(
            zone=self._visit.zone.name,
            u_label=listed[0].u_label,
            a_label=listed[0].a_label,
            tables=listed[0].tables,
            registrar=asked.registrar,
            registrant=asked.registrant,
            active=tuple(name.u_label for name in listed if name.state in ("active", "pending")),
            names=listed,
            deleted=not self.names,
        )

    def _describe(self, name: Name, leader: Name) -> PackageName:
        return PackageName(
            u_label=name.label,
            a_label=a_label(name.label),
            origin="registered" if name.parent is None else "activated",
            state="pending" if leader.hold_op == "register" else name.state,
            tables=self._visit.rulebook.used(name),
            hold=name.hold_op,
        )


def is_moving(name: Name) -> bool:
    return name.hold_op == "transfer"
