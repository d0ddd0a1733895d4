"""All that a user's program can depend on, as subjects with their facts.

`python -m tests.released.surface` adds what is new to pinned.txt. It never takes anything out.
"""

import inspect
import json
import re
import tempfile
from collections import defaultdict
from contextlib import closing
from enum import EnumType
from importlib import import_module
from pathlib import Path
from typing import Literal, get_args, get_origin, is_typeddict

import msgspec
import yaml
from prometheus_client import CollectorRegistry

from lgr_client.settings.keys import key_types
from tests.support import ROOT
from tests.support.serving import LATIN, table_xml, write_config, write_tables
from tools import command_reference, message_schema
from tools.settings_reference import default_of
from worker.amqp.consumer import Consumer
from worker.epp.dispatcher import Dispatcher
from worker.epp.proxy.listener import Proxy
from worker.http import openapi
from worker.http.metrics import HttpMetrics
from worker.metrics import Instruments
from worker.service import Service
from worker.settings import Secret, load_settings
from worker.settings.reading import section_types

PINNED = Path(__file__).with_name("pinned.txt")

PUBLIC_MODULES = ("lgr_client", "lgr_engine", "worker.amqp", "worker.epp", "worker.settings")
# What those take, return and raise.
OTHER_NAMES = {
    "worker.messages.envelope": "Error ErrorCode ErrorReply Reply Request RequestError RequestId",
    "worker.messages.labels": "CheckRequest Conflict LabelResult LabelsReply LabelsRequest "
    "TableUsed VariantLabel VariantsRequest",
    "worker.messages.packages": "ActivateRequest ConfirmRequest DeactivateRequest DeleteRequest "
    "InfoRequest Package PackageName PackageReply PackageRequest RegisterRequest ReleaseRequest "
    "Scope TransferRequest",
    "worker.messages.tables": "BrokenTable TableInfo TablesReply TablesRequest Validity ZoneInfo",
    "worker.settings.broker": "BrokerSettings",
}
OTHER_NAMES |= {
    module.replace("worker", "lgr_client"): names.replace(" RequestError", "")
    for module, names in OTHER_NAMES.items()
    if module.startswith("worker.messages")
}
NOT_MADE_BY_USERS = ("worker.epp.Session", "lgr_engine.Variant")
PROTOCOLS = ("__enter__", "__exit__", "__aenter__", "__aexit__")
EVERYTHING_ON = """[zones.example]
tables = ["latin"]
[proxy]
listen = "127.0.0.1:0"
tls = false
server = "127.0.0.1:1"
"""


def literal(value):
    plain = value.reveal() if isinstance(value, Secret) else value
    return json.dumps(plain, default=str, separators=(",", ":")).replace(" ", "\\u0020")


def python_names():
    modules = {name: import_module(name).__all__ for name in PUBLIC_MODULES}
    for module, names in (modules | {k: v.split() for k, v in OTHER_NAMES.items()}).items():
        for name in names:
            yield from facts_of(f"{module}.{name}", getattr(import_module(module), name))


def facts_of(path, thing):
    if inspect.isfunction(thing) or inspect.ismethod(thing):
        yield path, ["async"] * inspect.iscoroutinefunction(thing) + _parameters(thing)
    elif inspect.isclass(thing):
        members = [name for name in dir(thing) if not name.startswith("_") or name in PROTOCOLS]
        members = [name for name in members if not hasattr(Exception, name)]
        bases = [f"is:{base.__name__}" for base in thing.__mro__ if issubclass(base, Exception)]
        yield path, [*bases, *(f".{name}" for name in members)]
        if inspect.isfunction(thing.__init__):
            yield path, re.findall(r"self(\.[a-z]\w*)(?=:| =)", inspect.getsource(thing.__init__))
        has_parameters = issubclass(thing, msgspec.Struct) or inspect.isfunction(thing.__init__)
        if has_parameters and path not in NOT_MADE_BY_USERS:
            yield path, _parameters(thing)
        for name in members:
            if not name.startswith("_") and inspect.isroutine(member := getattr(thing, name)):
                yield from facts_of(f"{path}.{name}", member)
    else:
        yield path, []


def _parameters(function):
    """A parameter keeps its name, place and default, and a call needs no more than it did."""
    given = [
        each for each in inspect.signature(function).parameters.values() if each.name != "self"
    ]
    facts, needed = [], []
    for place, each in enumerate(given):
        if each.kind is each.VAR_KEYWORD:
            (keys,) = get_args(each.annotation) if get_origin(each.annotation) else [None]
            facts += [f"{key}=" for key in keys.__annotations__] if is_typeddict(keys) else ["**"]
            continue
        if each.kind is not each.KEYWORD_ONLY:
            facts.append(f"{place}:{each.name}")
        if each.default is each.empty:
            needed.append(each.name)
        else:
            is_plain = isinstance(each.default, str | int | float | None)
            facts.append(f"{each.name}={literal(each.default) if is_plain else ''}")
    return [*facts, f"needs({','.join(needed)})"]


def commands():
    for path, command in command_reference.commands():
        yield from _command(path, command)


def _command(path, command):
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    needed = sum(each.required for each in command.params)
    optional = sum(not each.required for each in arguments)
    # An argument may become optional, but not the reverse.
    yield path, [f"needs({count})" for count in range(needed, needed + optional + 1)]
    for each in command.params:
        names = [f"argument{arguments.index(each)}"] if each in arguments else each.opts
        facts = [*names[1:], *each.secondary_opts, f"default={literal(each.default)}"]
        facts += [f"choice:{choice}" for choice in _choices(each.type_descriptor.annotation)]
        facts += ["flag"] * getattr(each, "is_flag", False)
        facts += ["repeats"] * (each.multiple or each.nargs == -1)
        yield f"{path} {names[0]}", facts


def settings():
    for name, section in section_types().items():
        fields = msgspec.structs.fields(section)
        yield f"[{name}]", [f"needs({','.join(each.name for each in fields if each.required)})"]
        for key in key_types(section):
            yield f"[{name}] {key}", []
        for field in fields:
            yield f"[{name}] {field.name}", [f"choice:{each}" for each in _choices(field.type)]
            if not field.required:
                yield f"[{name}] {field.name}", [f"default={literal(default_of(field))}"]


def _choices(annotation):
    if isinstance(annotation, EnumType):
        return [member.value for member in annotation]
    if get_origin(annotation) is Literal:
        return get_args(annotation)
    return [choice for inner in get_args(annotation) for choice in _choices(inner)]


def messages():
    for name, definition in message_schema.schema()["$defs"].items():
        required = definition.get("required", ())
        if name.endswith("Request"):
            yield f"message {name}", [f"needs({','.join(sorted(required))})"]
        for field, kind in definition.get("properties", {}).items():
            always = field in required and not name.endswith("Request")
            yield f"message {name}.{field}", ["always"] * always + _json_facts(kind)


def routes():
    description = openapi.description()
    for path, methods in description["paths"].items():
        for method, operation in methods.items():
            given = [f"parameter:{each['name']}" for each in operation.get("parameters", ())]
            yield (
                f"route {method} {path}",
                [*given, *(f"status:{s}" for s in operation["responses"])],
            )
    known = message_schema.schema()["$defs"]
    for name, definition in description["components"]["schemas"].items():
        for field, kind in definition["properties"].items() if name not in known else ():
            yield f"body {name}.{field}", _json_facts(kind)


def _json_facts(kind):
    """What a JSON Schema allows. A later release may allow more."""
    types = kind.get("type", [])
    facts = [types] if isinstance(types, str) else list(types)
    facts += [f"choice:{literal(choice)}" for choice in kind.get("enum", ())]
    facts += [f"{key}={literal(kind[key])}" for key in ("const", "default") if key in kind]
    facts += [kind["$ref"].rpartition("/")[2]] if "$ref" in kind else []
    for option in (*kind.get("anyOf", ()), *kind.get("oneOf", ())):
        facts += _json_facts(option)
    return facts + [
        f"of:{fact}" for fact in (_json_facts(kind["items"]) if "items" in kind else ())
    ]


class _Collectors(CollectorRegistry):
    def __init__(self):
        super().__init__()
        self.all = []

    def register(self, collector):
        self.all.append(collector)
        super().register(collector)


def metrics():
    """Of a worker and a proxy, neither of which connects to anything."""
    of_worker, of_proxy = _Collectors(), _Collectors()
    with tempfile.TemporaryDirectory() as name:
        write_tables(Path(name), {"latin.xml": table_xml(LATIN)})
        config = write_config(Path(name), EVERYTHING_ON)
        given = load_settings(config, {"LGR_BROKER_URL": "amqp://127.0.0.1:1"})
        with Service(given, of_worker) as service, closing(Dispatcher(given, of_proxy)) as plugin:
            Consumer(service, given.broker)
            HttpMetrics(Instruments(of_worker))
            proxy = Proxy(given.proxy, plugin, of_proxy)
            proxy.stop()
            proxy.serve()
            for collector in of_worker.all + of_proxy.all:
                for family in collector.collect():
                    labels = getattr(collector, "_labelnames", None)
                    labels = family.samples[0].labels if labels is None else labels
                    yield f"metric {family.name}", [family.type, *(f"by:{key}" for key in labels)]


def chart_values():
    def allowed(path, kind):
        for key, inner in kind.get("properties", {}).items():
            yield f"{path}{key}", _json_facts(inner)
            yield from allowed(f"{path}{key}.", inner)
        for inner in (kind.get("additionalProperties"), kind.get("items")):
            if isinstance(inner, dict):
                yield from allowed(f"{path}*.", inner)

    def defaults(path, values):
        for key, value in values.items():
            if isinstance(value, dict):
                yield from defaults(f"{path}{key}.", value)
            else:
                yield f"{path}{key}", [f"default={literal(value)}"]

    yield from allowed("value ", json.loads((ROOT / "helm/values.schema.json").read_bytes()))
    yield from defaults("value ", yaml.safe_load((ROOT / "helm/values.yaml").read_bytes()))


def gathered(*sources):
    surface = defaultdict(set)
    for source in sources:
        for subject, facts in source:
            surface[subject].update(facts)
    return dict(surface)


def current():
    sources = python_names, commands, settings, messages, routes, metrics, chart_values
    return gathered(*(source() for source in sources))


def pinned():
    lines = re.findall(r"(?m)^(.+?) ->(.*)$", PINNED.read_text("utf-8"))
    return gathered((subject, facts.split()) for subject, facts in lines)


def lacking(surface, wanted):
    """The subjects of `wanted`, each with those of its facts, that `surface` does not have."""
    return {
        subject: sorted(facts - surface.get(subject, set()))
        for subject, facts in wanted.items()
        if subject not in surface or facts - surface[subject]
    }


if __name__ == "__main__":
    both = sorted(gathered(pinned().items(), current().items()).items())
    lines = (" ".join([subject, "->", *sorted(facts)]) + "\n" for subject, facts in both)
    PINNED.write_text("".join(lines), "utf-8")
