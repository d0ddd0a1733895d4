"""Zones for the EPP tests, and a plugin in front of the test registry."""

import json
import shutil
from functools import partial

import pytest

from tests.support import EXAMPLE_TABLES
from tests.support.epp_frames import DOMAIN, Answer, create, poll, validated
from tests.support.epp_registry import Registry
from tests.support.serving import LATIN, table_xml, write_config, write_tables
from worker.epp import Plugin

SITES = ("in process, SQLite", "broker, PostgreSQL")
in_process = pytest.mark.parametrize("configure_site", SITES[:1], indirect=True)
"""For a test of what only a plugin with its own store does, or of what reaches no store."""

ZONES = """
[zones.example]
tables = ["de", "lookalikes/Cyrl", "chinese"]
variant_policy = "same-registrant"

[zones."co.example"]
tables = ["de"]
variant_policy = "same-registrar"

[zones.strict]
tables = ["de"]

[zones."рф"]
tables = ["lookalikes/Cyrl"]
idn_only = true

[store]
url = "{url}"
"""

_PAIRS = [("с", "c", "blocked"), ("о", "o", "blocked"), ("р", "p", "blocked")]
_CYRILLIC = table_xml(
    "сормид" + "cop", _PAIRS + [(target, source, kind) for source, target, kind in _PAIRS]
)
_CHINESE = table_xml(
    LATIN + "实實例",
    [("实", "實", "activated"), ("實", "实", "activated")],
    meta="<language>zh-Hans</language>",
)


def a_name(name):
    return ".".join(
        label if label.isascii() else "xn--" + label.encode("punycode").decode()
        for label in name.split(".")
    )


def configure(folder, more="", url="sqlite:///registry.db"):
    """`more` goes on in the section [store]."""
    write_tables(folder, {"lookalikes/Cyrl.xml": _CYRILLIC, "chinese.xml": _CHINESE})
    shutil.copy(EXAMPLE_TABLES / "de.xml", folder / "tables")
    return write_config(folder, ZONES.format(url=url) + more)


class Wire:
    """Stands between the plugin and the workers, to record requests and to lose some."""

    def __init__(self, handle):
        self._handle = handle
        self.ops = []
        self.lose_requests = set()
        self.lose_replies = set()
        self.code = "unavailable"

    def __call__(self, service, body):
        self.service = service
        op = json.loads(body)["op"]
        self.ops.append(op)
        error = {"code": self.code, "message": "db.internal"}
        lost = json.dumps({"id": None, "ok": False, "error": error}).encode()
        if op in self.lose_requests:
            return lost
        reply = self._handle(service, body)
        return lost if op in self.lose_replies else reply

    def ask(self, op, **fields):
        """A request from someone other than the plugin."""
        return json.loads(self._handle(self.service, json.dumps({"op": op, **fields}).encode()))


class Stack:
    def __init__(self, config, wire=None):
        self.config = config
        self.wire = wire
        self.plugin = Plugin.from_config(config)
        self.metrics = self.plugin.metrics_registry
        self.registry = Registry()

    def send(self, client_id, command, extensions=(), forward=None):
        """`forward` replaces the registry: a function, or the bytes that it answers with."""
        if forward is None:
            forward = partial(self.registry.handle, client_id)
        handler = forward if callable(forward) else lambda _: forward
        return Answer(self._handle(client_id, command, extensions, handler))

    def refused(self, client_id, command, extensions=()):
        """The answer to a command that must not reach the registry."""

        def forward(_):
            raise AssertionError("the command reached the registry")

        return self.send(client_id, command, extensions, forward)

    def exchange(self, client_id, command, alter=lambda frame: frame):
        """The bytes that the client gets, where `alter` rewrites the registry's."""

        def forward(data):
            return alter(self.registry.handle(client_id, data))

        return self._handle(client_id, command, (), forward)

    def _handle(self, client_id, command, extensions, forward):
        def validating(data):
            if data != command:  # What we rewrite must fit the schemas.
                validated(data.replace(self.registry.namespace.encode(), DOMAIN.encode()))
            return forward(data)

        return self.plugin.session(client_id, extensions).handle(command, validating)

    def drain(self, *client_ids):
        """Each polls and acknowledges all its messages."""
        for client_id in client_ids:
            while message := self.send(client_id, poll()).text("//e:msgQ/@id"):
                self.send(client_id, poll(message))

    def granted(self, label, *holders, zone="example"):
        """Those of the holders to whom the store would give the label."""
        asked = ({"registrar": one, "registrant": other} for one, other in holders)
        replies = (self.wire.ask("check", zone=zone, labels=[label], **each) for each in asked)
        found = zip(holders, replies, strict=True)
        return [holder for holder, reply in found if reply["results"][0]["available"]]

    def package(self, label, zone="example"):
        return self.wire.ask("info", zone=zone, label=label).get("package")

    def holder(self, label, zone="example"):
        package = self.package(label, zone)
        return package and (package["registrar"], package["registrant"])

    def holds(self, label, zone="example"):
        return [name["hold"] for name in self.package(label, zone)["names"] if name.get("hold")]

    def unsettled(self, cause):
        return self.metrics.get_sample_value("lgr_epp_unsettled_total", {"cause": cause}) or 0


NAME, VARIANT = "xn--strae-oqa.example", "strasse.example"
ALICE, BOB, CAROL = ("one", "alice"), ("one", "bob"), ("two", "carol")
ALICE_AT_TWO = ("two", "alice")
EVERYONE = (ALICE, BOB, CAROL, ALICE_AT_TWO, ("three", "alice"), ("three", "carol"))


def variant_goes_to(stack):
    """Who of `EVERYONE` could create the variant of NAME: all of them if that is free."""
    return stack.granted("strasse", *EVERYONE)


def with_name(stack, *more):
    """Alice at the registrar `one` has NAME, and these other names."""
    for name in (NAME, *more):
        assert stack.send("one", create(name)).code in (1000, 1001)
    return stack
