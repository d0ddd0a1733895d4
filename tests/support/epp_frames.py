"""Writing EPP commands and reading responses, sharing no code with the plugin."""

import functools
import socket
from xml.sax.saxutils import escape

from lxml import etree

from tests.support import SHARED

EPP = "urn:ietf:params:xml:ns:epp-1.0"
DOMAIN = "urn:ietf:params:xml:ns:domain-1.0"
IDN = "urn:ietf:params:xml:ns:idn-1.0"
LANG = "http://www.verisign.com/epp/idnLang-1.0"
BUNDLE = "urn:ietf:params:xml:ns:epp:b-dn"
RGP = "urn:ietf:params:xml:ns:rgp-1.0"
LAUNCH = "urn:ietf:params:xml:ns:launch-1.0"
CHANGE = "urn:ietf:params:xml:ns:changePoll-1.0"
GDR = "urn:gdr:params:xml:ns:variant-1.0"
AR = "urn:ar:params:xml:ns:variant-1.1"
AR_IDN = "urn:ar:params:xml:ns:idn-1.0"
TANGO = "http://xmlns.tango-rs.net/epp/idn-1.0"
CORE = "http://xmlns.corenic.net/epp/idn-1.0"
PREFIXES = {"e": EPP, "d": DOMAIN, "idn": IDN, "b": BUNDLE, "rgp": RGP}
PASSWORD = "secret-1"
HELLO = f'<epp xmlns="{EPP}"><hello/></epp>'.encode()

_AUTH = "<d:authInfo><d:pw>{}</d:pw></d:authInfo>"
_SCHEMAS = ("eppcom", "epp", "host", "contact", "domain", "rgp", "idn", "idnLang", "b-dn", "fee")
_SCHEMAS += ("xmldsig-core", "mark", "signedMark", "launch", "changePoll")
_SCHEMAS += ("gdr-variant", "ar-variant", "ar-idn", "tango-idn", "core-idn")


def command(action, extension=""):
    extension = extension and f"<extension>{extension}</extension>"
    return (
        f'<?xml version="1.0" encoding="UTF-8"?>\n<epp xmlns="{EPP}">\n'
        f"<command>{action}{extension}<clTRID>ABC-1</clTRID></command></epp>"
    ).encode()


def domain_command(verb, content, extension="", attributes=""):
    subject = f'<d:{verb} xmlns:d="{DOMAIN}">{content}</d:{verb}>'
    return command(f"<{verb}{attributes}>{subject}</{verb}>", extension)


def _name(name):
    return f"<d:name>{escape(name)}</d:name>"


def check(*names, extension=""):
    return domain_command("check", "".join(map(_name, names)), extension)


def create(name, registrant="alice", extension=""):
    holder = f"<d:registrant>{registrant}</d:registrant>" if registrant else ""
    return domain_command("create", _name(name) + holder + _AUTH.format(PASSWORD), extension)


def info(name, extension=""):
    return domain_command("info", _name(name), extension)


def delete(name, extension=""):
    return domain_command("delete", _name(name), extension)


def renew(name):
    return domain_command("renew", _name(name) + "<d:curExpDate>2031-01-01</d:curExpDate>")


def transfer(name, op, password=PASSWORD, extension=""):
    content = _name(name) + _AUTH.format(password)
    return domain_command("transfer", content, extension, f' op="{op}"')


def update(name, registrant=None, extension=""):
    change = "" if registrant is None else f"<d:registrant>{registrant}</d:registrant>"
    return domain_command("update", f"{_name(name)}<d:chg>{change}</d:chg>", extension)


def restore(name):
    request = f'<r:update xmlns:r="{RGP}"><r:restore op="request"/></r:update>'
    return update(name, extension=request)


def poll(message=None):
    """Asks for the next message, or acknowledges this one."""
    return command(f'<poll op="ack" msgID="{message}"/>' if message else '<poll op="req"/>')


def launch(verb, application=None, attributes=""):
    named = f"<l:applicationID>{application}</l:applicationID>" if application else ""
    return f'<l:{verb} xmlns:l="{LAUNCH}"{attributes}><l:phase>sunrise</l:phase>{named}</l:{verb}>'


def variants(uri, add=(), rem=()):
    """The extension of an update."""
    is_tango = uri in (TANGO, CORE)
    tag = "nameVariant" if is_tango else "variant"
    parts = [
        f"<{part}>{''.join(f'<{tag}>{name}</{tag}>' for name in names)}</{part}>"
        for part, names in (("add", add), ("rem", rem))
        if names
    ]
    return f'<update xmlns="{uri}">{"".join(parts if is_tango else reversed(parts))}</update>'


def tango_create(uri, *names, tag=""):
    listed = "".join(f"<nameVariant>{name}</nameVariant>" for name in names)
    return f'<create xmlns="{uri}">{tag}<variants>{listed}</variants></create>'


def login(client_id, extensions=(), password=PASSWORD):
    uris = "".join(f"<extURI>{uri}</extURI>" for uri in extensions)
    return command(
        f"<login><clID>{client_id}</clID><pw>{password}</pw>"
        "<options><version>1.0</version><lang>en</lang></options>"
        f"<svcs><objURI>{DOMAIN}</objURI>{uris and f'<svcExtension>{uris}</svcExtension>'}</svcs>"
        "</login>"
    )


def idn_data(table, uname=None):
    name = f"<i:uname>{uname}</i:uname>" if uname else ""
    return f'<i:data xmlns:i="{IDN}"><i:table>{table}</i:table>{name}</i:data>'


def language(tag):
    return f'<tag xmlns="{LANG}">{tag}</tag>'


def response(code, data="", extension="", transaction="ABC-1", *, serial=1, queue="", wrapped=""):
    """Spaced and quoted as lxml would not write it, so that a rewritten copy differs."""
    data = data and f"<resData>{data}</resData>"
    extension = extension and f"<extension>{extension}</extension>"
    transaction = transaction and f"<clTRID>{transaction}</clTRID>"
    return (
        f"<?xml version='1.0'?><epp  xmlns='{EPP}'><response><result code='{code}'>"
        f"<msg>From the registry</msg>{wrapped}</result>{queue}{data}{extension}"
        f"<trID>{transaction}<svTRID>REGISTRY-{serial}</svTRID></trID></response></epp>"
    ).encode()


def with_unbound_prefix(frame):
    return frame.replace(b"<trID>", b"<extension><bill:left>0</bill:left></extension><trID>")


def with_bare_ampersand(frame):
    return frame.replace(b"From the registry", b"Terms & conditions")


def with_latin_1(frame):
    return frame.replace(b"From the registry", b"Ausgef\xfchrt")


SLOPPY = (with_unbound_prefix, with_bare_ampersand, with_latin_1)
FEE = '<check xmlns="urn:ietf:params:xml:ns:epp:fee-1.0"><command name="create"/></check>'


def new_owner(registrant):
    """A registry's own extension of a transfer request."""
    contact = f"<x:registrant>{registrant}</x:registrant>"
    return f'<x:transfer xmlns:x="urn:example:trade">{contact}</x:transfer>'


def domain_data(name, content):
    return f"<domain:{name} xmlns:domain='{DOMAIN}'>{content}</domain:{name}>"


@functools.cache
def schema():
    """None where the reference data is absent."""
    folder = SHARED / "epp-schemas"
    if not folder.is_dir():
        return None
    files = [next(folder.glob(f"{name}[-.][1xs]*")) for name in _SCHEMAS]
    imports = "".join(
        f'<import namespace="{etree.parse(file).getroot().get("targetNamespace")}"'
        f' schemaLocation="{file.resolve().as_uri()}"/>'
        for file in files
    )
    return etree.XMLSchema(
        etree.fromstring(f'<schema xmlns="http://www.w3.org/2001/XMLSchema">{imports}</schema>')
    )


def validated(frame):
    """The root of a frame that fits the schemas."""
    root = etree.fromstring(frame)
    if schema():
        schema().assertValid(root)
    return root


class Answer:
    """A frame from a server. Making one validates it, so every test checks every response."""

    def __init__(self, data):
        self.data = data
        self.root = validated(data)
        self.code = int(self.text("//e:result/@code") or 0)
        self.reason = self.text("//e:extValue/e:reason")

    def all(self, path):
        return self.root.xpath(path, namespaces=PREFIXES)

    def text(self, path):
        return self.all(f"string({path})")

    @property
    def availability(self):
        """(name, available, reason) for each answer of a check."""
        return [
            (each[0].text, each[0].get("avail") == "1", each.findtext(f"{{{DOMAIN}}}reason"))
            for each in self.all("//d:cd")
        ]

    def variants(self, uri):
        return [each.text for each in self.root.iter(f"{{{uri}}}variant", f"{{{uri}}}nameVariant")]

    def bundle(self, element):
        names = self.all(f"//e:extension/b:{element}/b:bundle/*")
        return [(etree.QName(name).localname, name.text, name.get("uLabel")) for name in names]


def framed(data):
    return (len(data) + 4).to_bytes(4) + data


def read_framed(connection: socket.socket):
    """None once the peer has closed."""
    header = _read(connection, 4)
    return header and _read(connection, int.from_bytes(header) - 4)


def _read(connection, count):
    data = b""
    while len(data) < count:
        chunk = connection.recv(count - len(data))
        if not chunk:
            return None
        data += chunk
    return data
