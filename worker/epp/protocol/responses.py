"""Reading the registry's response, and adding to it."""

from collections.abc import Callable, Iterable
from typing import TypeAlias

from worker.epp.protocol import documents
from worker.epp.protocol.documents import Element, domain, epp, namespace

Forward: TypeAlias = Callable[[bytes], bytes]
"""The registry's own handler: a command in, its response out."""

_DONE, _PENDING, _LOGGED_OUT, _FIRST_FAILURE, _FIRST_CLOSING = 1000, 1001, 1500, 2000, 2500


class Response:
    """A response that cannot be read has neither succeeded nor failed: its outcome is unknown."""

    def __init__(self, data: bytes) -> None:
        self.data = data
        try:
            self.root = documents.parse(data)
        except documents.DocumentError:
            self.root = epp.new("epp")
        result = self._find(epp("result"))
        code = "" if result is None else documents.collapse(result.get("code", ""))
        self.code = int(code) if len(code) == 4 and code.isdecimal() else 0

    @property
    def done(self) -> bool:
        return self.code == _DONE

    @property
    def accepted(self) -> bool:
        """Done, or pending."""
        return self.code in (_DONE, _PENDING)

    @property
    def failed(self) -> bool:
        return self.code >= _FIRST_FAILURE

    @property
    def ends_session(self) -> bool:
        return self.code == _LOGGED_OUT or self.code >= _FIRST_CLOSING

    def domain_data(self, *path: str) -> Element | None:
        """An element of the domain mapping below `<resData>`."""
        return self._find("/".join([epp("resData"), *map(domain, path)]))

    def extended(self, elements: Iterable[Element]) -> bytes:
        """The response with these extensions, except those that the registry gave itself."""
        extension, identifiers = self._find(epp("extension")), self._find(epp("trID"))
        given = set() if extension is None else set(map(namespace, documents.children(extension)))
        wanted = [each for each in elements if namespace(each) not in given]
        if not wanted or identifiers is None:
            return self.data
        if extension is None:
            extension = epp.new("extension")
            identifiers.addprevious(extension)
        extension.extend(wanted)
        return documents.serialize(self.root)

    def _find(self, path: str) -> Element | None:
        return self.root.find(f"{epp('response')}/{path}")
