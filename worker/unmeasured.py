"""In place of the metrics of a process that nobody scrapes: prometheus_client is slow to import."""

from typing import Any, Self


class _Unmeasured:
    """Has every instrument and every method of one, and does nothing."""

    def __getattr__(self, name: str) -> Self:
        return self

    def __call__(self, *arguments: object) -> Self:
        return self

    def __enter__(self) -> None:
        pass

    def __exit__(self, *exception: object) -> None:
        pass


UNMEASURED: Any = _Unmeasured()
