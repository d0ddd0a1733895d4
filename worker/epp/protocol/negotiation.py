"""Offering extensions that the registry lacks, and keeping them out of what it is sent."""

import copy
from collections.abc import Collection, Iterable

from worker.epp.protocol import documents
from worker.epp.protocol.documents import Element, epp, field, namespace, token

_LOGIN_URIS = "/".join(map(epp, ("command", "login", "svcs", "svcExtension", "extURI")))
_COMMAND_EXTENSIONS = f"{epp('command')}/{epp('extension')}/*"
_UPDATE = f"{epp('command')}/{epp('update')}/{{*}}update"


def login_extensions(root: Element) -> list[str]:
    return [token(uri) for uri in root.iterfind(_LOGIN_URIS)]


def without_extensions(root: Element, lacking: Collection[str]) -> bytes | None:
    """The command without these extensions. None if it has none of them."""
    if not _uses(root, lacking):
        return None
    root = copy.deepcopy(root)
    for element in _uses(root, lacking):
        # Neither <svcExtension> nor <extension> may be empty.
        documents.remove(element, and_empty_parent=True)
    update = root.find(_UPDATE)
    if update is not None and len(documents.children(update)) == 1:
        # Only an extended update may have nothing but the name (RFC 5731 3.2.5).
        is_extended = root.find(_COMMAND_EXTENSIONS) is not None
        if not is_extended and field(update, "name") is not None:
            documents.add(update, f"{{{namespace(update)}}}chg")
    return documents.serialize(root)


def _uses(root: Element, uris: Collection[str]) -> list[Element]:
    return [
        *(uri for uri in root.iterfind(_LOGIN_URIS) if token(uri) in uris),
        *(each for each in root.iterfind(_COMMAND_EXTENSIONS) if namespace(each) in uris),
    ]


_MENU = f"{epp('greeting')}/{epp('svcMenu')}"
_URIS = f"{epp('svcExtension')}/{epp('extURI')}"


def extend_greeting(greeting: bytes, served: Iterable[str]) -> tuple[bytes, frozenset[str]] | None:
    """The greeting with our extensions, and those that it lacked. None if it is no greeting."""
    try:
        root = documents.parse(greeting)
    except documents.DocumentError:
        return None
    menu = root.find(_MENU)
    if menu is None:
        return None
    offered = set(map(token, menu.iterfind(_URIS)))
    lacking = [uri for uri in served if uri not in offered]
    if not lacking:
        return greeting, frozenset()
    listed = menu.find(epp("svcExtension"))
    if listed is None:
        listed = documents.add(menu, epp("svcExtension"))
    for uri in lacking:
        documents.add(listed, epp("extURI"), uri)
    return documents.serialize(root), frozenset(lacking)
