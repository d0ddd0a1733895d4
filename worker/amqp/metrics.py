"""What the consumer tells Prometheus."""

from typing import get_args

from lgr_client.settings.broker import Lane
from worker.amqp.deliveries import Cause
from worker.metrics import Instruments

_WAIT_BUCKETS = (0.001, 0.005, 0.025, 0.1, 0.25, 1, 2.5, 10, 60)


class QueueMetrics:
    def __init__(self, make: Instruments) -> None:
        self.connected = make.gauge("lgr_broker_connected", "1 while the worker has a connection.")
        self.blocked = make.gauge("lgr_broker_blocked", "1 while the broker blocks the worker.")
        self.failures = make.counter(
            "lgr_broker_failures", "Connections that were lost, or could not be made."
        )
        self.backlog = make.gauge(
            "lgr_queue_messages", "Messages waiting in the broker, as last seen.", "queue"
        )
        self.held = make.gauge("lgr_requests_held", "Requests taken and not yet acknowledged.")
        waited = make.histogram(
            "lgr_request_wait_seconds",
            "Time from the sending of a request until a worker started on it.",
            "lane",
            buckets=_WAIT_BUCKETS,
        )
        self.waited = {lane: waited.labels(lane) for lane in get_args(Lane)}
        self.replies = make.counter("lgr_replies", "Replies that the broker confirmed.")
        self.redelivered = make.counter(
            "lgr_requests_redelivered", "Requests that came again, and went to the retry queue."
        )
        self.expired = make.counter(
            "lgr_requests_expired", "Requests dropped as their time was up."
        )
        self.oversized = make.counter("lgr_requests_oversized", "Requests refused for their size.")
        self.dead_letters = make.counter(
            "lgr_dead_letters", "Requests put in the dead-letter queue.", "cause"
        )
        for cause in get_args(Cause):
            self.dead_letters.labels(cause)
