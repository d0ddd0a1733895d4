"""Making Prometheus's instruments. Every label value must come from a table, a zone or our code."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple, Self, TypeAlias, cast

if TYPE_CHECKING:
    from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, Metric

Series: TypeAlias = Mapping[tuple[str, ...], float]
"""By the values of the labels."""


class Instruments:
    """With no registry they do nothing, which spares a command the import of prometheus_client."""

    def __init__(self, registry: CollectorRegistry | None) -> None:
        self._registry = registry

    def counter(self, name: str, text: str, *labels: str) -> Counter:
        return cast("Counter", self._make("Counter", name, text, labels))

    def gauge(self, name: str, text: str, *labels: str) -> Gauge:
        return cast("Gauge", self._make("Gauge", name, text, labels))

    def histogram(
        self, name: str, text: str, *labels: str, **buckets: Sequence[float]
    ) -> Histogram:
        return cast("Histogram", self._make("Histogram", name, text, labels, **buckets))

    def live_gauge(
        self, name: str, text: str, *labels: str
    ) -> Callable[[Callable[[], Series]], None]:
        """Its function is called at each scrape, so that no series outlives its subject."""

        def register(read: Callable[[], Series]) -> None:
            if self._registry is not None:
                self._registry.register(_LiveGauge(name, text, labels, read))

        return register

    def _make(self, kind: str, *arguments: object, **options: object) -> object:
        if self._registry is None:
            return _Unmeasured()
        import prometheus_client

        return getattr(prometheus_client, kind)(*arguments, registry=self._registry, **options)


class _LiveGauge(NamedTuple):
    name: str
    text: str
    labels: Sequence[str]
    read: Callable[[], Series]

    def collect(self) -> Iterator[Metric]:
        from prometheus_client.core import GaugeMetricFamily

        family = GaugeMetricFamily(self.name, self.text, labels=self.labels)
        for values, number in self.read().items():
            family.add_metric(values, number)
        yield family


class _Unmeasured:
    """Has every method of an instrument, and does nothing."""

    def __getattr__(self, name: str) -> Self:
        return self

    def __call__(self, *arguments: object) -> Self:
        return self

    def __enter__(self) -> None:
        pass

    def __exit__(self, *exception: object) -> None:
        pass
