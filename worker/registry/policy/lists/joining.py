"""Making one package of names that exist already, where `register` would have made one."""

from collections.abc import Sequence
from itertools import islice, product

from msgspec import structs

from worker.registry.policy.availability import availability, could_join
from worker.registry.policy.facts import Decision, Facts, WorkingCopy
from worker.registry.policy.lists.entry import Findings
from worker.registry.policy.names import Name
from worker.registry.policy.package import PackageEditor

MOST_NAMED = 5


def decide(_: None, facts: Facts, __: str) -> Decision[Findings]:
    """For a name that was held before its zone joined a set."""
    names, name = WorkingCopy(facts), facts.held
    others = join_across_zones(names, name) if name and name.exists else []
    return Decision([joined(facts, others)] if others else [], names.changes())


def joined(facts: Facts, package: Sequence[Name]) -> tuple[str, str]:
    return "joined", f"a variant of {package[0].shown_in(facts.zone.name)}, with the same holder"


def collisions(facts: Facts, name: Name) -> list[Name]:
    """One more than a finding names."""
    return list(islice(facts.collisions(name), MOST_NAMED + 1))


def package_to_join(facts: Facts, name: Name) -> list[Name]:
    """That which `register` would have made of the names, had they come in either order."""
    answer = availability(facts, name.holder, name.table_ids)
    if len(answer.packages) != 1:
        return []
    package = facts.package(answer.packages.pop())
    fits = answer.available or (
        _have_one_holder(facts, [*package, name])
        and all(could_join(facts, name, other) for other in package if other.is_registered)
    )
    return package if fits and len(package) < facts.max_package_names else []


def join_own_package(names: WorkingCopy, name: Name) -> list[Name]:
    """Let a name whose holder has become known join its variants. Returns those."""
    facts, package = names.facts, PackageEditor(names, name.package)
    if len(package.registered) > 1 or name.is_in_transfer:
        return join_across_zones(names, name)
    # Its other variants may still be waiting for their holders, and must not keep it out.
    packages = names.packages()
    own = {
        other.id: other
        for other in names
        if other.package != name.package
        and other.registrar == name.registrar
        and name.holder.can_share(other.holder, facts.policy([name, *packages[other.package]]))
    }
    others = package_to_join(structs.replace(facts, names=own), name)
    if not others or len(others) + len(package.names) > facts.max_package_names:
        return join_across_zones(names, name)
    package.join(others[0].package)
    return others


def join_across_zones(names: WorkingCopy, name: Name) -> list[Name]:
    """Give the name's package those that its holder has in other zones. Returns their names."""
    facts, packages, taken = names.facts, names.packages(), []
    own = packages.pop(name.package)
    for package, others in packages.items():
        if all(other.zone == name.zone for other in others):
            continue
        pairs = product(*([n for n in each if n.is_registered] for each in (own, others)))
        if (
            len(own) + len(others) <= facts.max_package_names
            and _have_one_holder(facts, own + others)
            and any(
                could_join(facts, one, other) or could_join(facts, other, one)
                for one, other in pairs
                if one.zone != other.zone
            )
        ):
            PackageEditor(names, package).join(name.package)
            own += others
            taken += others
    return taken


def _have_one_holder(facts: Facts, names: Sequence[Name]) -> bool:
    """One that is known, and is not about to change."""
    owners = [name for name in names if name.is_registered]
    if any(name.is_in_transfer or name.registrar != owners[0].registrar for name in owners):
        return False
    policy = facts.policy(names)
    return all(name.holder.is_same(owners[0].holder, policy) for name in owners)
