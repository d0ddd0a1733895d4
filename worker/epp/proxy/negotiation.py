"""Offering our extensions to clients, and hiding them from a server that lacks them."""

import copy

from worker.epp import extensions
from worker.epp.protocol import documents
from worker.epp.protocol.documents import Element, epp, namespace, token

_MENU = f"{epp('greeting')}/{epp('svcMenu')}"
_URIS = f"{epp('svcExtension')}/{epp('extURI')}"
_LOGIN_URIS = f"{epp('command')}/{epp('login')}/{epp('svcs')}/{_URIS}"
_COMMAND_EXTENSIONS = f"{epp('command')}/{epp('extension')}/*"


def extend_greeting(greeting: bytes) -> tuple[bytes, frozenset[str]] | None:
    """The greeting with our extensions, and those that it lacked. None if it is no greeting."""
    try:
        root = documents.parse(greeting)
    except documents.DocumentError:
        return None
    menu = root.find(_MENU)
    if menu is None:
        return None
    offered = set(map(token, menu.iterfind(_URIS)))
    lacking = [uri for uri in extensions.SERVED if uri not in offered]
    if not lacking:
        return greeting, frozenset()
    listed = menu.find(epp("svcExtension"))
    if listed is None:
        listed = documents.add(menu, epp("svcExtension"))
    for uri in lacking:
        documents.add(listed, epp("extURI"), uri)
    return documents.serialize(root), frozenset(lacking)


def login_extensions(root: Element) -> list[str]:
    return [token(uri) for uri in root.iterfind(_LOGIN_URIS)]


def without_extensions(root: Element, lacking: frozenset[str]) -> bytes | None:
    """The command without these extensions. None if it has none of them."""
    if not _uses(root, lacking):
        return None
    root = copy.deepcopy(root)
    for element in _uses(root, lacking):
        # Neither <svcExtension> nor <extension> may be empty.
        documents.remove(element, and_empty_parent=True)
    return documents.serialize(root)


def _uses(root: Element, uris: frozenset[str]) -> list[Element]:
    return [
        *(uri for uri in root.iterfind(_LOGIN_URIS) if token(uri) in uris),
        *(each for each in root.iterfind(_COMMAND_EXTENSIONS) if namespace(each) in uris),
    ]
