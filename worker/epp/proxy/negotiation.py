"""Offering our extensions to clients."""

from collections.abc import Iterable

from worker.epp.protocol import documents
from worker.epp.protocol.documents import epp, token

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
