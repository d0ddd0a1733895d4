"""The end of a redemption period. It needs no write: whoever next reads the name sees it."""

from worker.registry.policy.facts import Decision, Facts
from worker.registry.policy.package import PackageEditor
from worker.registry.policy.working_copy import WorkingCopy


def purge_expired(_: None, facts: Facts, __: str) -> Decision[None]:
    names = WorkingCopy(facts)
    for name in facts.names.values():
        if name.has_expired(facts.now):
            PackageEditor(names, name.package).retire(names[name.id])
    return Decision(None, names.changes())
