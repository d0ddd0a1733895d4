"""ARI's variant-1.1: variants that an update adds and removes."""

from collections.abc import Iterable

from lgr_client.messages.packages import Package
from worker.epp.domain_names import DomainName
from worker.epp.extensions.extension import Extension, activated_variants
from worker.epp.protocol.documents import Element, Namespace, add

_ELEMENTS = {"create": "creData", "info": "infData"}


class ArVariant(Extension):
    namespace = Namespace("urn:ar:params:xml:ns:variant-1.1", "variant")
    served = False
    extends = _ELEMENTS

    def variants(self, element: Element) -> Iterable[Element]:
        return element.iter("{*}variant")

    def response_data(self, command: str, name: DomainName, package: Package) -> Element | None:
        """None for a name without variants, as the list may not be empty."""
        data = self.namespace.new(_ELEMENTS[command])
        for variant in activated_variants(name, package):
            add(data, self.namespace("variant"), variant)
        return data if len(data) else None


EXTENSION = ArVariant()
