"""Write helm/values.schema.json: `python -m tools.chart_schema`.

The schema of `config` comes from the settings, so Helm refuses what the worker would.
"""

import json
from pathlib import Path
from typing import Any, TypeAlias, get_args

import msgspec

from lgr_client.settings.keys import secret_keys
from lgr_client.settings.section import Section
from worker.settings.reading import section_types

PATH = Path(__file__).resolve().parents[1] / "helm" / "values.schema.json"

Schema: TypeAlias = dict[str, Any]


def _record(*optional: str, **properties: Schema) -> Schema:
    """These keys and no others. Helm drops a key that is set to null, so most are required.

    One that is added after a release must be optional, as `--reuse-values` gives it no default.
    """
    closed = {"type": "object", "additionalProperties": False, "properties": properties}
    required = [key for key in properties if key not in optional]
    return closed | {"required": required} if required else closed


def _partial(**properties: Schema) -> Schema:
    return _record(*properties, **properties)


def _list(item: Schema) -> Schema:
    return {"type": "array", "items": item}


def _map(value: Schema) -> Schema:
    return {"type": "object", "additionalProperties": value}


def _text(pattern: str) -> Schema:
    return {"type": "string", "pattern": f"^({pattern})$"}


def _one_of(*values: str) -> Schema:
    return {"enum": list(values)}


def _at_least(minimum: int) -> Schema:
    return {"type": "integer", "minimum": minimum}


_SWITCH: Schema = {"type": "boolean"}
_TEXT: Schema = {"type": "string"}
_STRINGS = _map(_TEXT)
_NAME = _text("[a-z0-9]([-a-z0-9.]*[a-z0-9])?")
_NAME_OR_NONE = _text("([a-z0-9]([-a-z0-9.]*[a-z0-9])?)?")
_KEY = _text("[-._a-zA-Z0-9]+")
_KEY_OR_NONE = _text("[-._a-zA-Z0-9]*")
_PORT = _at_least(1) | {"maximum": 65_535}
_ADDRESS = _text(".+:[0-9]+")
# Kubernetes' own types are left to the API server.
_OBJECT: Schema = {"type": "object"}
_OBJECTS = _list(_OBJECT)
_NAMED = _list(_OBJECT | {"required": ["name"]})
_QUANTITIES = _map({"type": ["string", "number"]})
_RESOURCES = _partial(requests=_QUANTITIES, limits=_QUANTITIES)
_PROBE = _partial(
    initialDelaySeconds=_at_least(0),
    periodSeconds=_at_least(1),
    timeoutSeconds=_at_least(1),
    failureThreshold=_at_least(1),
)
_SERVICE_TYPE = _one_of("ClusterIP", "NodePort", "LoadBalancer")
_RULE = _record(ports=_list(_PORT) | {"minItems": 1}, peers=_OBJECTS)
_IDENTITY = _record(existingSecret=_NAME_OR_NONE, certKey=_KEY, privateKeyKey=_KEY_OR_NONE)
_AUTHORITY = _record(existingSecret=_NAME_OR_NONE, caKey=_KEY)


def _settings(section: type[Section], *required: str) -> Schema:
    """Without the secrets, paths and listening addresses, which are the chart's to set."""
    secrets = secret_keys(section)
    keys = {
        field.name: msgspec.json.schema(field.type, schema_hook=lambda _: _ADDRESS)
        for field in msgspec.structs.fields(section)
        if field.name not in (*secrets, "listen")
        and Path not in (field.type, *get_args(field.type))
    }
    return _record(*(key for key in keys if key not in required), **keys)


def _config() -> Schema:
    types = section_types()
    sections = {name: _settings(kind) for name, kind in types.items() if name != "metrics"}
    zone = _settings(types["zones"], "tables")
    zone["properties"]["tables"]["minItems"] = 1
    # The templates read these.
    needed = {
        "zones": _map(zone),
        "broker": _settings(types["broker"], "queue", "drain_seconds", "timeout_seconds"),
        "proxy": _settings(types["proxy"], "shutdown_seconds"),
    }
    return _record(*(name for name in sections if name not in needed), **sections | needed)


def _sources() -> dict[str, Schema]:
    return {
        "image": _record(
            repository=_text(r"\S+"),
            tag=_KEY_OR_NONE,
            digest=_text("(sha256:[0-9a-f]{64})?"),
            pullPolicy=_one_of("Always", "IfNotPresent", "Never"),
        ),
        "imagePullSecrets": _list(_record(name=_NAME)),
        "config": _config(),
        "tables": _record(
            files=_STRINGS | {"propertyNames": _KEY},
            existingConfigMap=_NAME_OR_NONE,
            volume=_OBJECT | {"maxProperties": 1},
            path=_TEXT,
            imagePath=_text("/.*"),
        ),
        "broker": _record(
            existingSecret=_NAME,
            urlKey=_KEY,
            passwordKey=_KEY_OR_NONE,
            fallbackUrlsKey=_KEY_OR_NONE,
            tls=_record(
                existingSecret=_NAME_OR_NONE,
                caKey=_KEY_OR_NONE,
                certKey=_KEY_OR_NONE,
                privateKeyKey=_KEY_OR_NONE,
                passwordKey=_KEY_OR_NONE,
            ),
        ),
        "store": _record(
            type=_one_of("sqlite", "postgresql", "none"),
            existingSecret=_NAME_OR_NONE,
            urlKey=_KEY,
            sqlite=_record(
                existingClaim=_NAME_OR_NONE,
                storageClass=_NAME_OR_NONE,
                size=_text("[0-9.]+[KMGT]i?"),
            ),
        ),
        "migration": _record(
            "create", enabled=_SWITCH, create=_SWITCH, activeDeadlineSeconds=_at_least(1)
        ),
    }


def _scaling() -> dict[str, Schema]:
    return {
        "replicaCount": _at_least(0),
        "autoscaling": _record(
            type=_one_of("none", "hpa", "keda"),
            minReplicas=_at_least(1),
            maxReplicas=_at_least(1),
            behavior=_partial(scaleUp=_OBJECT, scaleDown=_OBJECT),
            hpa=_record(targetCPUUtilization=_at_least(1)),
            keda=_record(
                "bulkQueueLength",
                queueLength=_at_least(1),
                bulkQueueLength=_at_least(0),
                existingAuthentication=_NAME_OR_NONE,
            ),
        ),
        "resources": _RESOURCES,
        "probes": _record(startup=_PROBE, liveness=_PROBE, readiness=_PROBE),
        "podDisruptionBudget": _record(
            enabled=_SWITCH, maxUnavailable={"anyOf": [_at_least(0), _text("[0-9]+%")]}
        ),
    }


def _network() -> dict[str, Schema]:
    return {
        "listenHost": _one_of("0.0.0.0", "[::]"),
        "service": _record(port=_PORT | {"minimum": 1024}, annotations=_STRINGS),
        "networkPolicy": _record(
            "httpClients",
            enabled=_SWITCH,
            dns=_RULE,
            broker=_RULE,
            store=_RULE,
            eppServer=_record(ports=_list(_PORT), peers=_OBJECTS),
            eppClients=_record(peers=_OBJECTS),
            httpClients=_record(peers=_OBJECTS),
            prometheus=_record(peers=_OBJECTS),
            extraEgress=_OBJECTS,
        ),
        "http": _record(
            enabled=_SWITCH,
            replicaCount=_at_least(0),
            token=_record(existingSecret=_NAME_OR_NONE, key=_KEY),
            service=_record(type=_SERVICE_TYPE, port=_PORT, annotations=_STRINGS),
            affinity=_OBJECT,
        ),
        "eppProxy": _record(
            enabled=_SWITCH,
            replicaCount=_at_least(0),
            certificate=_IDENTITY,
            clientCa=_AUTHORITY,
            serverClientCertificate=_IDENTITY,
            serverCa=_AUTHORITY,
            service=_record(
                type=_SERVICE_TYPE,
                port=_PORT,
                annotations=_STRINGS,
                loadBalancerSourceRanges=_list(_TEXT),
                externalTrafficPolicy=_one_of("Local", "Cluster"),
            ),
            resources=_RESOURCES,
            affinity=_OBJECT,
        ),
    }


def _monitoring() -> dict[str, Schema]:
    return {
        "serviceMonitor": _record(enabled=_SWITCH, labels=_STRINGS, interval=_text("[0-9]+[sm]")),
        "prometheusRule": _record(
            enabled=_SWITCH,
            labels=_STRINGS,
            alertLabels=_STRINGS,
            disabled=_list(_TEXT),
            runbookUrl=_TEXT,
        ),
        "dashboard": _record(enabled=_SWITCH, labels=_STRINGS, annotations=_STRINGS),
    }


def _pods() -> dict[str, Schema]:
    return {
        "fullnameOverride": _text("([a-z][-a-z0-9]{0,50})?"),
        "affinity": _OBJECT,
        "initContainers": _NAMED,
        "sidecars": _NAMED,
        "podAnnotations": _STRINGS,
        "podLabels": _STRINGS,
        "podSecurityContext": _OBJECT,
        "securityContext": _OBJECT,
        "serviceAccountName": _NAME_OR_NONE,
        "priorityClassName": _NAME_OR_NONE,
        "nodeSelector": _STRINGS,
        "tolerations": _OBJECTS,
        "extraEnv": _NAMED,
        "extraVolumes": _NAMED,
        "extraVolumeMounts": _NAMED,
    }


def render() -> str:
    # Helm adds `global` when this is a subchart.
    values = _sources() | _scaling() | _network() | _monitoring() | _pods() | {"global": _OBJECT}
    heading = {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "$comment": "Written by `python -m tools.chart_schema`.",
    }
    return json.dumps(heading | _record("global", "http", **values), indent=2) + "\n"


if __name__ == "__main__":
    PATH.write_text(render(), "utf-8")
