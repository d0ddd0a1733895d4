"""Values for each shape of the chart. Together they use every template.

tests/kubernetes gives `VALUES` to the released charts too, which refuse newer keys.
"""

import yaml

from tests.deploy.chart import BROKER_TLS, COMPONENT, HTTP, POSTGRES, PROXY, SWITCHES, ZONES, merged
from tests.support.docs import blocks

BEHAVIOR = {"scaleDown": {"stabilizationWindowSeconds": 600}}
KEDA = {"autoscaling": {"type": "keda", "behavior": BEHAVIOR}}
HPA = {"autoscaling": {"type": "hpa", "behavior": BEHAVIOR}}
ANNOTATED = {"annotations": {"example.org/number": "1"}}
# The chart passes containers on as they are, so they must meet the pod security level themselves.
FETCH = {
    "image": "fetch",
    "securityContext": {"allowPrivilegeEscalation": False, "capabilities": {"drop": ["ALL"]}},
}
TRIMMINGS = {
    "image": {"digest": "sha256:" + "0" * 64},
    "imagePullSecrets": [{"name": "pull"}],
    "tables": {"volume": {"emptyDir": {}}, "path": "current"},
    "service": ANNOTATED,
    "dashboard": ANNOTATED,
    "podDisruptionBudget": {"maxUnavailable": "25%"},
    "networkPolicy": {"extraEgress": [{"ports": [{"port": 443}]}]},
    "eppProxy": {
        "service": {"type": "LoadBalancer", "loadBalancerSourceRanges": ["192.0.2.0/24"]}
        | ANNOTATED,
        "affinity": {"nodeAffinity": {}},
    },
    "affinity": {"podAntiAffinity": {}},
    "initContainers": [{"name": "fetch"} | FETCH],
    "sidecars": [{"name": "refresh"} | FETCH],
    "podAnnotations": {"note": "true"},
    "podLabels": {"team": "1", COMPONENT: "must-not-win"},
    "serviceAccountName": "existing",
    "priorityClassName": "high",
    "nodeSelector": {"pool": "registry"},
    "tolerations": [{"operator": "Exists"}],
    "extraEnv": [{"name": "PGSSLROOTCERT", "value": "/etc/postgresql/ca.crt"}],
    "extraVolumes": [{"name": "ca", "secret": {"secretName": "database-ca"}}],
    "extraVolumeMounts": [{"name": "ca", "mountPath": "/etc/postgresql"}],
}
VALUES = {
    "defaults": {},
    "small": merged(
        ZONES,
        SWITCHES,
        {"tables": {"files": {"a.txt": "U+0061\n"}}, "store": {"sqlite": {"storageClass": "ssd"}}},
    ),
    "stateless": merged(HPA, {"store": {"type": "none"}}),
    "everything": merged(POSTGRES, BROKER_TLS, PROXY, SWITCHES, KEDA, TRIMMINGS),
    "manual": merged(*map(yaml.safe_load, blocks("docs/operations.md", "yaml"))),
}
NEW_SHAPES = {
    "http": merged(VALUES["everything"], HTTP, {"http": {"service": ANNOTATED}}),
    "http-alone": merged(ZONES, *map(yaml.safe_load, blocks("docs/http.md", "yaml"))),
}
ALL_SHAPES = VALUES | NEW_SHAPES
