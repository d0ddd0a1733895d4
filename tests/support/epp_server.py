"""The test registry as a server on loopback."""

import contextlib
import socketserver
import threading

from lxml import etree

from tests.support.epp_frames import (
    DOMAIN,
    EPP,
    PASSWORD,
    PREFIXES,
    RGP,
    framed,
    read_framed,
    response,
    validated,
)
from tests.support.epp_registry import Registry, text_at

_DATE = "2030-01-01T00:00:00Z"


class RegistryServer(socketserver.ThreadingTCPServer):
    """Refuses the extensions that it does not offer, as real servers do.

    `intercept(command, connection)` runs first. Bytes from it are the response; False hangs up.
    """

    daemon_threads = True

    def __init__(self, tls=None, extensions=(RGP, "urn:ietf:params:xml:ns:secDNS-1.1")):
        super().__init__(("127.0.0.1", 0), _Session)
        self.port = self.server_address[1]
        self.registry = Registry()
        self.tls = tls
        self.extensions = extensions
        self.logins = []
        self.intercept = lambda command, connection: None

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    @property
    def greeting(self):
        uris = "".join(f"<extURI>{uri}</extURI>" for uri in self.extensions)
        return (
            f"<epp xmlns='{EPP}'><greeting><svID>Test registry</svID><svDate>{_DATE}</svDate>"
            f"<svcMenu><version>1.0</version><lang>en</lang><objURI>{DOMAIN}</objURI>"
            f"{uris and f'<svcExtension>{uris}</svcExtension>'}</svcMenu>"
            "<dcp><access><all/></access><statement><purpose><prov/></purpose>"
            "<recipient><ours/></recipient><retention><stated/></retention></statement></dcp>"
            "</greeting></epp>"
        ).encode()


class _Session(socketserver.BaseRequestHandler):
    client_id = None

    def handle(self):
        server, connection = self.server, self.request
        with contextlib.suppress(OSError):
            if server.tls:
                connection = server.tls.wrap_socket(connection, server_side=True)
            with connection:
                connection.sendall(framed(server.greeting))
                while command := read_framed(connection):
                    answer = server.intercept(command, connection)
                    if answer is False:
                        return
                    connection.sendall(framed(answer or self._answer(command)))

    def _answer(self, command):
        root = validated(command)
        if root.find("e:hello", PREFIXES) is not None:
            return self.server.greeting
        code = self._session_code(root)
        if code is None:
            return self.server.registry.handle(self.client_id, command)
        return response(code, transaction=text_at(root, "//e:clTRID"))

    def _session_code(self, root):
        used = {uri.text for uri in root.iterfind(".//e:extURI", PREFIXES)}
        used |= {etree.QName(each).namespace for each in root.iterfind("*/e:extension/*", PREFIXES)}
        if not used.issubset(self.server.extensions):
            return 2103
        if root.xpath("//e:extension[not(*)] | //e:svcExtension[not(*)]", namespaces=PREFIXES):
            return 2001
        if client_id := text_at(root, "//e:login/e:clID"):
            self.server.logins.append(root)
            if text_at(root, "//e:pw") != PASSWORD:
                return 2200
            self.client_id = client_id
            return 1000
        if root.find("*/e:logout", PREFIXES) is not None:
            return 1500
        return None if self.client_id else 2002
