"""The variants that a command's extensions add and remove."""

from dataclasses import dataclass, field

from worker.epp import extensions
from worker.epp.domain_names import DomainName, EppZones
from worker.epp.extensions import NamedVariant
from worker.epp.protocol.client_frames import DomainCommand
from worker.epp.protocol.result_codes import Code, RefusalError


@dataclass(frozen=True)
class Variants:
    """By their A-labels."""

    added: dict[str, NamedVariant] = field(default_factory=dict)
    removed: dict[str, NamedVariant] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.added or self.removed)


def read_variants(
    command: DomainCommand, name: DomainName | None, zones: EppZones, registry_lacks: frozenset[str]
) -> Variants:
    """`name` is None if it is not ours. Its variants are then the registry's, unless they are."""
    variants = Variants()
    for each in extensions.named_variants(command.frame):
        variant = zones.find(each.text)
        if name is None and variant is None and each.uri not in registry_lacks:
            continue
        if command.verb != "update" and (command.verb != "create" or each.is_removed):
            raise RefusalError(Code.SYNTAX, "the command cannot take this variant", each.element)
        if name is None or variant is None or variant.zone != name.zone:
            reason = "a variant is a full name, in the zone of its domain, which must have tables"
            raise RefusalError(Code.POLICY, reason, each.element)
        if variant.problem:
            raise RefusalError(Code.MALFORMED, variant.problem, each.element)
        (variants.removed if each.is_removed else variants.added)[variant.label] = each
        if variant.label in variants.added and variant.label in variants.removed:
            raise RefusalError(Code.POLICY, "the variant is both added and removed", each.element)
    return variants
