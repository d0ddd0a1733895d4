"""The extensions that the plugin knows, and what they say of a command together."""

from collections.abc import Iterator
from importlib import import_module

from worker.epp.domain_names import Name, spelling
from worker.epp.extensions.extension import Extension
from worker.epp.protocol.client_frames import Frame, value
from worker.epp.protocol.documents import Element, collapse, local_name, namespace
from worker.epp.protocol.result_codes import Code, RefusalError

# Each has an `EXTENSION`. Greetings and responses list them in this order.
_MODULES = (
    "idn",
    "idn_lang",
    "bundle",
    "rgp",
)

ALL: list[Extension] = [import_module(f"{__name__}.{module}").EXTENSION for module in _MODULES]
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


def require_same_name(frame: Frame, name: Name) -> None:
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


def restores(frame: Frame) -> bool:
    return any(extension.restores(element) for extension, element in _known(frame))


def _known(frame: Frame) -> Iterator[tuple[Extension, Element]]:
    for element in frame.extensions:
        if extension := _BY_URI.get(namespace(element)):
            yield extension, element
