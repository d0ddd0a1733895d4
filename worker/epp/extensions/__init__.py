"""The extensions that the plugin knows, and what they say of a command together."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from importlib import import_module

from worker.epp.domain_names import DomainName, EppZones, spelling
from worker.epp.extensions.extension import Extension
from worker.epp.protocol.client_frames import DomainCommand, Frame, name_value, require_utf_8, value
from worker.epp.protocol.documents import Element, collapse, local_name, namespace
from worker.epp.protocol.responses import Code, RefusalError

# Each has its `EXTENSIONS`. Greetings and responses list them in this order.
_MODULES = ("idn", "bundle", "ari", "tango")

ALL: list[Extension] = [
    each for module in _MODULES for each in import_module(f"{__name__}.{module}").EXTENSIONS
]
SERVED = tuple(extension.namespace.uri for extension in ALL if extension.served)

_BY_URI: dict[str | None, Extension] = {extension.namespace.uri: extension for extension in ALL}
_SPELLINGS = dict(extension.spelling for extension in ALL if extension.spelling)


def requested_tables(frame: Frame) -> list[Element]:
    """A copy of each element that names a table."""
    found = [(extension, extension.table(element)) for extension, element in _known(frame)]
    tables = [(extension, table) for extension, table in found if table is not None]
    if len({table.tag for _, table in tables}) < len(tables):
        raise RefusalError(Code.SYNTAX, "an IDN extension is given twice")
    return [extension.namespace.new(local_name(table), value(table)) for extension, table in tables]


def only_choose_tables(frame: Frame) -> bool:
    """Whether a check's extensions ask nothing more about its names."""
    known = list(_known(frame))
    is_tag = (extension.served or extension.shows_language for extension, _ in known)
    return len(known) == len(frame.extensions) and all(is_tag)


def changes_table(frame: Frame) -> bool:
    """Whether an update has a tag. Only variant extensions give one a meaning there."""
    tables = (
        extension.table(element) for extension, element in _known(frame) if not extension.served
    )
    return any(table is not None for table in tables)


def require_same_name(frame: Frame, name: DomainName) -> None:
    """Each other spelling that a create gives must be of its `<domain:name>`."""
    for element in frame.extensions:
        if element.tag not in _SPELLINGS:
            continue
        for other in element.iter(*_SPELLINGS.values()):
            text = value(other)
            for given in (text, collapse(other.get("uLabel", text))):
                if spelling(given) != spelling(name.text):
                    at_fault = _BY_URI[namespace(other)].namespace.new(local_name(other), given)
                    reason = "this is not the name in <domain:name>"
                    raise RefusalError(Code.MALFORMED, reason, at_fault)


@dataclass(frozen=True)
class NamedVariant:
    text: str
    is_removed: bool
    uri: str
    element: Element
    """A copy, for a refusal to quote."""


def _named_variants(frame: Frame) -> Iterator[NamedVariant]:
    """Wherever in their extension they stand, as a registry's parser may be lenient."""
    for extension, element in _known(frame):
        for each in extension.variants(element):
            text, parent = name_value(each), each.getparent()
            require_utf_8(frame, text)
            is_removed = parent is not None and parent.tag == extension.namespace("rem")
            quoted = extension.namespace.new(local_name(each), text)
            yield NamedVariant(text, is_removed, extension.namespace.uri, quoted)


def _known(frame: Frame) -> Iterator[tuple[Extension, Element]]:
    for element in frame.extensions:
        if extension := _BY_URI.get(namespace(element)):
            yield extension, element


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
    for each in _named_variants(command.frame):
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
