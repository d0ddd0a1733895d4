"""Verisign's idnLang-1.0: a language tag, which chooses the table."""

from worker.epp.extensions.extension import Extension
from worker.epp.protocol.documents import Element, Namespace


class IdnLang(Extension):
    namespace = Namespace("http://www.verisign.com/epp/idnLang-1.0", "idnLang")

    def table(self, element: Element) -> Element | None:
        return element if element.tag == self.namespace("tag") else None


EXTENSION = IdnLang()
