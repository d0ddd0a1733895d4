"""ARI's variant-1.1 and idn-1.0, and GoDaddy Registry's copy of the first."""

from collections.abc import Iterable

from lgr_client.messages.packages import Package
from worker.epp.domain_names import DomainName
from worker.epp.extensions.extension import Extension, activated_variants
from worker.epp.protocol.client_frames import only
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


class GdrVariant(ArVariant):
    namespace = Namespace("urn:gdr:params:xml:ns:variant-1.0", "variant")


class ArIdn(Extension):
    namespace = Namespace("urn:ar:params:xml:ns:idn-1.0", "idn")
    served = False
    extends = ("info",)
    shows_language = True

    def table(self, element: Element) -> Element | None:
        return only(element, "languageTag")

    def response_data(self, command: str, name: DomainName, package: Package) -> Element | None:
        member = name.among(package)
        if member is None or member.u_label.isascii() or name.language is None:
            return None
        data = self.namespace.new("infData")
        add(data, self.namespace("languageTag"), name.language)
        return data


EXTENSIONS = (GdrVariant(), ArVariant(), ArIdn())
