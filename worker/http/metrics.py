"""What the HTTP server tells Prometheus. Every label value comes from our code."""

from functools import cache
from typing import Literal, TypeAlias, get_args

from prometheus_client import CollectorRegistry, Counter, Gauge

DropCause: TypeAlias = Literal["slow_request", "slow_reply", "too_large", "malformed", "full"]


class HttpMetrics:
    def __init__(self, registry: CollectorRegistry) -> None:
        responses = Counter(
            "lgr_http_responses", "HTTP responses.", ["route", "status"], registry=registry
        )
        dropped = Counter(
            "lgr_http_dropped", "Connections ended by a limit.", ["cause"], registry=registry
        )
        self.connections = Gauge("lgr_http_connections", "Open connections.", registry=registry)
        self.responses = cache(responses.labels)
        self.dropped = {cause: dropped.labels(cause) for cause in get_args(DropCause)}
