"""ARI's idn-1.0: a language tag, which chooses the table."""

from lgr_client.messages.packages import Package
from worker.epp.domain_names import DomainName
from worker.epp.extensions.extension import Extension
from worker.epp.protocol.client_frames import only
from worker.epp.protocol.documents import Element, Namespace, add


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


EXTENSION = ArIdn()
