"""TANGO's idn-1.0, and CORE's copy of it: a language or a script, and variants."""

import re
from collections.abc import Iterable

from lgr_client.messages.packages import Package
from worker.epp.domain_names import DomainName
from worker.epp.extensions.extension import Extension, activated_variants
from worker.epp.protocol.client_frames import only, value
from worker.epp.protocol.documents import Element, Namespace, add
from worker.epp.protocol.responses import Code, RefusalError

_ELEMENTS = {"create": "creData", "info": "infData", "transfer": "trnData", "update": "updData"}
_SCRIPT = re.compile("und-([A-Za-z]{4})")


class TangoIdn(Extension):
    namespace = Namespace("http://xmlns.tango-rs.net/epp/idn-1.0", "idn")
    served = False
    extends = _ELEMENTS
    shows_language = True

    def table(self, element: Element) -> Element | None:
        """An empty tag names none."""
        tags = [each for name in ("lang", "script") if (each := only(element, name)) is not None]
        if len(tags) > 1:
            raise RefusalError(Code.SYNTAX, "give <lang> or <script>, not both")
        return tags[0] if tags and value(tags[0]) else None

    def variants(self, element: Element) -> Iterable[Element]:
        return element.iter("{*}nameVariant")

    def response_data(self, command: str, name: DomainName, package: Package) -> Element | None:
        """None for a name without variants, unless an info is to tell the table of an IDN."""
        idn, member = self.namespace, name.among(package)
        variants, data = activated_variants(name, package), idn.new(_ELEMENTS[command])
        is_idn = member is not None and not member.u_label.isascii()
        if not (variants or (command == "info" and is_idn)):
            return None
        if command == "info" and (script := _SCRIPT.fullmatch(name.language or "")):
            add(data, idn("script"), script[1])
        elif command == "info":
            add(data, idn("lang"), name.language)
        if variants:
            listed = add(data, idn("variants"))
            for variant in variants:
                add(listed, idn("nameVariant"), variant)
        return data


class CoreIdn(TangoIdn):
    namespace = Namespace("http://xmlns.corenic.net/epp/idn-1.0", "idn")


EXTENSIONS = (TangoIdn(), CoreIdn())
