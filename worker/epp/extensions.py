"""The elements of idn-1.0, idnLang-1.0 and b-dn (RFC 9095)."""

from lgr_client.messages.packages import Package, PackageName
from worker.epp.commands import Frame, only, value
from worker.epp.documents import BUNDLE, IDN, IDN_LANG, Element, add, collapse, new
from worker.epp.names import Name, Zone, spelling
from worker.epp.results import Code, RefusalError

_IDN_DATA, _IDN_TABLE, _IDN_NAME = (f"{{{IDN}}}{name}" for name in ("data", "table", "uname"))
_LANGUAGE = f"{{{IDN_LANG}}}tag"
_BUNDLE_CREATE, _RDN, _BDN = (f"{{{BUNDLE}}}{name}" for name in ("create", "rdn", "bdn"))


def requested_tables(frame: Frame) -> list[tuple[str, str]]:
    """The (tag, text) of each element that names a table."""
    elements = []
    for extension in frame.extensions:
        if extension.tag == _LANGUAGE:
            elements.append(extension)
        elif extension.tag == _IDN_DATA:
            table = only(extension, "table")
            if table is None or table.tag != _IDN_TABLE:
                raise RefusalError(Code.SYNTAX, "<idn:data> must hold <idn:table>")
            elements.append(table)
    if len({element.tag for element in elements}) < len(elements):
        raise RefusalError(Code.SYNTAX, "an IDN extension is given twice")
    return [(element.tag, value(element)) for element in elements]


def require_same_name(frame: Frame, name: Name) -> None:
    """Each other spelling that a create gives must be of its `<domain:name>`."""
    for extension in frame.extensions:
        if extension.tag not in (_IDN_DATA, _BUNDLE_CREATE):
            continue
        for element in extension.iter(_IDN_NAME, _RDN):
            text = value(element)
            for given in (text, collapse(element.get("uLabel", text))):
                if spelling(given) != spelling(name.text):
                    reason = "this is not the name in <domain:name>"
                    raise RefusalError(Code.MALFORMED, reason, (element.tag, given))


def idn_data(name: PackageName, zone: Zone) -> Element | None:
    """None for a plain ASCII name, and for one that no table accepted when it was imported."""
    if name.u_label.isascii() or not name.tables:
        return None
    data = new(_IDN_DATA)
    add(data, _IDN_TABLE, name.tables[0].id)
    add(data, _IDN_NAME, f"{name.u_label}.{zone.u_name}")
    return data


def bundle(element_name: str, package: Package, zone: Zone) -> Element | None:
    """None for a name without active variants, which has no data of this extension (6.1.2)."""
    names = [name for name in package.names if name.u_label in package.active]
    if len(names) < 2:
        return None
    names.sort(key=lambda name: name.origin != "registered")
    data = new(f"{{{BUNDLE}}}{element_name}")
    members = add(data, f"{{{BUNDLE}}}bundle")
    for name in names:
        tag = _RDN if name is names[0] else _BDN
        add(members, tag, f"{name.a_label}.{zone.a_name}", uLabel=f"{name.u_label}.{zone.u_name}")
    return data
