"""What the service tells Prometheus."""

from collections.abc import Sequence
from functools import cache
from typing import get_args

from lgr_client.messages.envelope import ErrorCode
from lgr_client.messages.labels import LabelResult
from worker.messages.codec import OPS, UNKNOWN_OP
from worker.metrics import Instruments

_LATENCY_BUCKETS = (0.0001, 0.00025, 0.001, 0.0025, 0.01, 0.025, 0.1, 0.25, 1, 2.5, 10)


class ServiceMetrics:
    def __init__(self, make: Instruments) -> None:
        requests = make.counter("lgr_requests", "Requests answered.", "op")
        latency = make.histogram(
            "lgr_request_seconds",
            "Time spent working on a request, without the wait in any queue.",
            "op",
            buckets=_LATENCY_BUCKETS,
        )
        errors = make.counter("lgr_errors", "Error replies.", "code")
        labels = make.counter("lgr_labels", "Labels judged.", "table", "disposition")
        self.truncated = make.counter(
            "lgr_variants_truncated", "Lists of variants that were cut short."
        )
        # Made now, so that the first of each shows as an increase; and `labels` is slow.
        self._by_op = {
            op: (requests.labels(op), latency.labels(op)) for op in (*OPS.values(), UNKNOWN_OP)
        }
        self._errors = {code: errors.labels(code) for code in get_args(ErrorCode)}
        self._labels = cache(labels.labels)

    def count_request(self, op: str, error: ErrorCode | None, seconds: float) -> None:
        requests, latency = self._by_op[op]
        requests.inc()
        latency.observe(seconds)
        if error is not None:
            self._errors[error].inc()

    def count_labels(self, results: Sequence[LabelResult]) -> None:
        if len(results) == 1:  # The commonest request needs no tally.
            self._labels(results[0].table or "", results[0].disposition).inc()
            return
        tally: dict[tuple[str, str], int] = {}
        for result in results:
            key = (result.table or "", result.disposition)
            tally[key] = tally.get(key, 0) + 1
        for key, count in tally.items():
            self._labels(*key).inc(count)
