"""The grace periods of RFC 3915. They are the registry's, and we only notice a restore."""

from worker.epp.extensions.extension import Extension
from worker.epp.protocol.documents import Element, Namespace


class Rgp(Extension):
    namespace = Namespace("urn:ietf:params:xml:ns:rgp-1.0", "rgp")
    served = False

    def restores(self, element: Element) -> bool:
        return element.tag == self.namespace("update")


EXTENSION = Rgp()
