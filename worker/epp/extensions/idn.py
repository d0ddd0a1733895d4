"""idn-1.0, with the table and the Unicode form of a name, and Verisign's idnLang-1.0."""

from lgr_client.messages.packages import Package
from worker.epp.domain_names import DomainName
from worker.epp.extensions.extension import Extension
from worker.epp.protocol.client_frames import only
from worker.epp.protocol.documents import Element, Namespace, add
from worker.epp.protocol.responses import Code, RefusalError

idn = Namespace("urn:ietf:params:xml:ns:idn-1.0", "idn")


class Idn(Extension):
    namespace = idn
    spelling = idn("data"), idn("uname")
    extends = ("info",)

    def table(self, element: Element) -> Element | None:
        if element.tag != idn("data"):
            return None
        table = only(element, "table")
        if table is None or table.tag != idn("table"):
            raise RefusalError(Code.SYNTAX, "<idn:data> must hold <idn:table>")
        return table

    def response_data(self, command: str, name: DomainName, package: Package) -> Element | None:
        """None for a plain ASCII name, and for one that no table accepted when it was imported."""
        member = name.among(package)
        if member is None or member.u_label.isascii() or not member.tables:
            return None
        data = idn.new("data")
        add(data, idn("table"), member.tables[0].id)
        add(data, idn("uname"), f"{member.u_label}.{name.zone.u_name}")
        return data


class IdnLang(Extension):
    namespace = Namespace("http://www.verisign.com/epp/idnLang-1.0", "idnLang")

    def table(self, element: Element) -> Element | None:
        return element if element.tag == self.namespace("tag") else None


EXTENSIONS = (Idn(), IdnLang())
