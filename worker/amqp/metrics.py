"""What the consumer tells Prometheus."""

from typing import get_args

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram

from lgr_client.settings.broker import Lane
from worker.amqp.deliveries import Cause

_WAIT_BUCKETS = (0.001, 0.005, 0.025, 0.1, 0.25, 1, 2.5, 10, 60)


class QueueMetrics:
    def __init__(self, registry: CollectorRegistry) -> None:
        def gauge(name: str, text: str, *labels: str) -> Gauge:
            return Gauge(name, text, labels, registry=registry)

        def counter(name: str, text: str, *labels: str) -> Counter:
            return Counter(name, text, labels, registry=registry)

        self.connected = gauge("lgr_broker_connected", "1 while the worker has a connection.")
        self.blocked = gauge("lgr_broker_blocked", "1 while the broker blocks the worker.")
        self.failures = counter(
            "lgr_broker_failures", "Connections that were lost, or could not be made."
        )
        self.backlog = gauge(
            "lgr_queue_messages", "Messages waiting in the broker, as last seen.", "queue"
        )
        self.held = gauge("lgr_requests_held", "Requests taken and not yet acknowledged.")
        waited = Histogram(
            "lgr_request_wait_seconds",
            "Time from the sending of a request until a worker started on it.",
            ["lane"],
            buckets=_WAIT_BUCKETS,
            registry=registry,
        )
        self.waited = {lane: waited.labels(lane) for lane in get_args(Lane)}
        self.replies = counter("lgr_replies", "Replies that the broker confirmed.")
        self.redelivered = counter(
            "lgr_requests_redelivered", "Requests that came again, and went to the retry queue."
        )
        self.expired = counter("lgr_requests_expired", "Requests dropped as their time was up.")
        self.oversized = counter("lgr_requests_oversized", "Requests refused for their size.")
        self.dead_letters = counter(
            "lgr_dead_letters", "Requests put in the dead-letter queue.", "cause"
        )
        for cause in get_args(Cause):
            self.dead_letters.labels(cause)
