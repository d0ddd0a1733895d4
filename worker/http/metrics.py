"""What the HTTP server tells Prometheus."""

from functools import cache
from typing import Literal, TypeAlias, get_args

from worker.metrics import Instruments

DropCause: TypeAlias = Literal["slow_request", "slow_reply", "too_large", "malformed", "full"]


class HttpMetrics:
    def __init__(self, make: Instruments) -> None:
        responses = make.counter("lgr_http_responses", "HTTP responses.", "route", "status")
        dropped = make.counter("lgr_http_dropped", "Connections ended by a limit.", "cause")
        self.connections = make.gauge("lgr_http_connections", "Open connections.")
        self.responses = cache(responses.labels)
        self.dropped = {cause: dropped.labels(cause) for cause in get_args(DropCause)}
