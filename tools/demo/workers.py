"""The demo's workers: real processes, on a temporary folder that `lgr init` made."""

import json
import os
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from lgr_client import BrokerSettings, Client, Secret
from tests.support import LGR, rabbitmq

ZONE = "example"
TABLES = ("de", "und-Cyrl", "zh")

_SETTINGS = {"LGR_TABLES_RELOAD_SECONDS": "0.1", "LGR_LOG_LEVEL": "debug"}
_WAIT_SECONDS = 60


class DemoError(Exception):
    pass


class Worker(NamedTuple):
    process: subprocess.Popen[bytes]
    log: Path

    def count(self, text: str) -> int:
        return self.log.read_text("utf-8").count(text)

    def wait_for(self, text: str) -> None:
        deadline = time.monotonic() + _WAIT_SECONDS
        while not self.count(text):
            if self.process.poll() is not None or time.monotonic() > deadline:
                raise DemoError(f"a worker did not log {text!r}:\n{self.log.read_text('utf-8')}")
            time.sleep(0.02)


class Workers(NamedTuple):
    description: str
    tables: Path
    each: list[Worker]
    handle: Callable[[bytes], bytes]

    def ask(self, op: str, **fields: object) -> Any:
        """A refusal is a reply too. A fault ends the demo."""
        reply = json.loads(self.handle(json.dumps({"op": op, **fields}).encode()))
        if not reply["ok"] and reply["error"]["code"] in ("unavailable", "internal"):
            raise DemoError(reply["error"]["message"])
        return reply


@contextmanager
def on_standard_input(folder: Path) -> Iterator[Workers]:
    _init(folder)
    with _worker(folder, "worker", "--stdio") as worker:

        def handle(request: bytes) -> bytes:
            assert worker.process.stdin and worker.process.stdout
            worker.process.stdin.write(request + b"\n")
            if reply := worker.process.stdout.readline():
                return reply
            raise DemoError(f"the worker ended:\n{worker.log.read_text('utf-8')}")

        yield Workers("One worker", folder / "tables", [worker], handle)


@contextmanager
def on_queue(folder: Path) -> Iterator[Workers]:
    if rabbitmq.find_scripts() is None:
        raise DemoError(rabbitmq.MISSING)
    print("Starting a private RabbitMQ on loopback, and two workers...\n", flush=True)
    _init(folder)
    with ExitStack() as stack:
        url = stack.enter_context(rabbitmq.RabbitNode()).url
        each = [stack.enter_context(_worker(folder, name, LGR_BROKER_URL=url)) for name in "ab"]
        for worker in each:
            worker.wait_for('"message": "serving"')
        settings = BrokerSettings(url=Secret(url), timeout_seconds=_WAIT_SECONDS)
        client = stack.enter_context(Client(settings))
        yield Workers("Two workers behind RabbitMQ", folder / "tables", each, client.handle)
        first, second = (worker.count('"message": "request ') for worker in each)
        print(f"\nOne worker answered {first} of these requests, and the other {second}.")


def _init(folder: Path) -> None:
    arguments = ["--zone", ZONE, "--variant-policy", "same-registrant", "--table", *TABLES]
    done = subprocess.run(
        [*LGR, "init", folder, *arguments], env=_environment(), capture_output=True, check=False
    )
    if done.returncode:
        raise DemoError(done.stderr.decode(errors="replace"))


@contextmanager
def _worker(folder: Path, name: str, *arguments: str, **variables: str) -> Iterator[Worker]:
    log = folder / f"{name}.log"
    with (
        log.open("wb") as errors,
        subprocess.Popen(
            [*LGR, "worker", "--config", folder / "lgr.toml", *arguments],
            env=_environment() | variables,
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=errors,
        ) as process,
    ):
        try:
            yield Worker(process, log)
        finally:
            process.kill()


def _environment() -> dict[str, str]:
    """Without the user's own settings, which may name a real store or broker."""
    return {k: v for k, v in os.environ.items() if not k.upper().startswith("LGR_")} | _SETTINGS
