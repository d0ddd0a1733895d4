"""`lgr worker` as a process of its own, or as a thread."""

import asyncio
import json
import os
import signal
import subprocess
import threading
import uuid
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from http.client import HTTPConnection
from pathlib import Path
from time import monotonic, sleep
from typing import Any, Self, TypeVar

from prometheus_client.parser import text_string_to_metric_families

from tests.support import LGR, ROOT
from worker.amqp.consumer import Consumer
from worker.service import Service
from worker.settings import load_settings

_T = TypeVar("_T")
WAIT_SECONDS = 90


class WorkerProcess:
    """A context manager. The worker chooses its own metrics port, and tells it in its log."""

    SUBCOMMAND = "worker"
    VARIABLES: Mapping[str, str] = {}

    def __init__(
        self, config: Path, env: Mapping[str, str] | None = None, command: Sequence[str] = LGR
    ) -> None:
        self.log_path = config.parent / f"worker-{uuid.uuid4().hex[:8]}.log"
        environment = {**os.environ, "LGR_METRICS_LISTEN": "127.0.0.1:0"}
        environment |= {**self.VARIABLES, **(env or {})}
        with self.log_path.open("wb") as log:
            self.process = subprocess.Popen(
                [*command, self.SUBCOMMAND, "--config", str(config)],
                env=environment,
                cwd=ROOT,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()

    def terminate(self) -> int:
        self.process.send_signal(signal.SIGTERM)
        return self.process.wait(WAIT_SECONDS)

    def until(self, condition: Callable[[], _T]) -> _T:
        """Wait for a true value, and show the worker's log if none comes."""
        deadline = monotonic() + WAIT_SECONDS
        while not (value := condition()):
            if self.process.poll() is not None or monotonic() > deadline:
                raise AssertionError(f"waited in vain:\n{self.log_path.read_text()[-4000:]}")
            sleep(0.02)
        return value

    def wait_ready(self) -> "WorkerProcess":
        self.until(lambda: self.get("/readyz")[0] == 200)
        return self

    def logged(self, text: str = "") -> list[dict[str, Any]]:
        """The JSON log records that contain the text."""
        lines = self.log_path.read_text().split("\n")[:-1]
        return [json.loads(line) for line in lines if text in line]

    def get(self, path: str) -> tuple[int, str]:
        announcement = self.until(lambda: self.logged("serving /metrics"))[0]["message"]
        port = int(announcement.split()[-1])
        with closing(HTTPConnection("127.0.0.1", port, timeout=WAIT_SECONDS)) as connection:
            connection.request("GET", path)
            response = connection.getresponse()
            return response.status, response.read().decode()

    def metric(self, name: str, **labels: str) -> float:
        """The sum of the samples with this name and these labels."""
        return sum(
            sample.value
            for family in text_string_to_metric_families(self.get("/metrics")[1])
            for sample in family.samples
            if sample.name == name and labels.items() <= sample.labels.items()
        )


@contextmanager
def worker_thread(config):
    """It starts in milliseconds, for tests that each need a worker of their own."""
    settings = load_settings(config)
    with Service.from_settings(settings) as service, closing(asyncio.new_event_loop()) as loop:
        task = loop.create_task(Consumer(service, settings.broker).run())

        def serve():
            with suppress(asyncio.CancelledError):
                loop.run_until_complete(task)

        thread = threading.Thread(target=serve)
        thread.start()
        try:
            yield
        finally:
            loop.call_soon_threadsafe(task.cancel)
            thread.join()
