"""b-dn (RFC 9095): the active names of a package, in every zone of its set."""

from lgr_client.messages.packages import Package
from worker.epp.domain_names import DomainName, unicode_name
from worker.epp.extensions.extension import Extension
from worker.epp.protocol.documents import Element, Namespace, add

b_dn = Namespace("urn:ietf:params:xml:ns:epp:b-dn", "b-dn")

_ELEMENTS = {
    "create": "creData",
    "delete": "delData",
    "info": "infData",
    "renew": "renData",
    "transfer": "trnData",
    "update": "upData",
}


class Bundle(Extension):
    namespace = b_dn
    spelling = b_dn("create"), b_dn("rdn")
    extends = _ELEMENTS

    def response_data(self, command: str, name: DomainName, package: Package) -> Element | None:
        """None for a name without active variants, which has no data of this extension (6.1.2)."""
        active = [each for each in package.names if each.is_active]
        if len(active) < 2:
            return None
        active.sort(key=lambda each: each.origin != "registered")
        data = b_dn.new(_ELEMENTS[command])
        bundle = add(data, b_dn("bundle"))
        for each in active:
            tag = b_dn("rdn" if each is active[0] else "bdn")
            u_name = f"{each.u_label}.{unicode_name(each.zone)}"
            add(bundle, tag, f"{each.a_label}.{each.zone}", uLabel=u_name)
        return data


EXTENSIONS = (Bundle(),)
