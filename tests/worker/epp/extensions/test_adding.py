"""A new extension is one new file and one line."""

import json
import os
import shutil
import subprocess
import sys

from tests.support import ROOT

URI = "urn:example:script-1.0"
MODULE = f"""
from worker.epp.extensions.extension import Extension
from worker.epp.protocol.documents import Namespace


class Script(Extension):
    namespace = Namespace("{URI}", "script")
    extends = ("create",)

    def table(self, element):
        return element

    def response_data(self, command, name, package):
        return self.namespace.new("creData", package.tables[0].id)


EXTENSIONS = (Script(),)
"""
SESSION = f"""
import json, pathlib
from tests.support import epp_frames as epp
from tests.support.epp_proxy import BareClient, Certificates, proxy_config, proxy_thread
from tests.support.epp_server import RegistryServer

def create(name, table):
    extension = f'<s:table xmlns:s="{URI}">{{table}}</s:table>'
    client.socket.sendall(epp.framed(epp.create(name, extension=extension)))
    return epp.read_framed(client.socket)  # The usual reader knows no schema for it.

folder = pathlib.Path.cwd()
plain = dict.fromkeys(["certificate", "client_ca", "server_ca", "server_client_certificate"])
with RegistryServer() as server:
    plain |= {{"tls": False, "server_tls": False}}
    with proxy_thread(proxy_config(folder, Certificates(folder), server.port, **plain)) as proxy:
        client = BareClient(proxy.port)
        offered = client.receive().all("//e:extURI/text()")
        client.send(epp.login("one", ["{URI}"]))
        answers = [create("a.example", "chinese"), create("b.example", "klingon")]
        frames = answers + server.registry.received
        print(json.dumps([offered, *(frame.decode() for frame in frames)]))
"""


def test_it_is_offered_chooses_the_table_and_adds_to_the_response(tmp_path):
    shutil.copytree(ROOT / "worker", tmp_path / "worker")
    folder = tmp_path / "worker/epp/extensions"
    (folder / "script.py").write_text(MODULE)
    index = folder / "__init__.py"
    index.write_text(index.read_text().replace('"tango")', '"tango", "script")'))
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    output = subprocess.check_output([sys.executable, "-c", SESSION], cwd=tmp_path, env=environment)
    offered, created, refused, forwarded = json.loads(output)
    assert offered[-1] == URI
    assert f'<script:creData xmlns:script="{URI}">chinese<' in created
    assert 'code="2306"' in refused
    assert f'<script:table xmlns:script="{URI}">klingon<' in refused
    assert "a.example" in forwarded
    assert URI not in forwarded
