"""`lgr worker`: answer requests from the queue, or from standard input."""

import asyncio
import logging
import os
import signal
import sys
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from worker.cli.help import App
from worker.cli.options import ConfigOption
from worker.cli.output import CommandError
from worker.cli.services.serving import STOP_SIGNALS, monitor, monitor_if_possible, prepare_service
from worker.service import Service, stdio

if TYPE_CHECKING:
    from worker.amqp.consumer import Consumer

app = App()
_log = logging.getLogger(__name__)

# After each system call the I/O thread waits this long for a thread that compiles. Python's own
# 5 ms would add up to tens of milliseconds a request.
_SWITCH_SECONDS = 0.001


@app.command()
def worker(
    config: ConfigOption = None,
    use_stdio: Annotated[
        bool,
        typer.Option("--stdio", help="Answer JSON lines from standard input, with no broker."),
    ] = False,
) -> None:
    """Answer requests from RabbitMQ.

    SIGHUP reloads tables and zones. SIGTERM stops it once the requests under way are answered.

    $ lgr worker --config lgr.toml
    $ lgr worker --stdio --config lgr.toml < requests.jsonl
    """
    service = prepare_service(config)
    if use_stdio:
        _serve_stdio(service)
    else:
        _serve_queue(service)


def _serve_stdio(service: Service) -> None:
    with ExitStack() as stack:
        monitor_if_possible(stack, service, {}, {})
        stack.enter_context(service)
        signal.signal(signal.SIGTERM, _end_input)
        stdio.serve(service, sys.stdin.buffer, sys.stdout.buffer)


def _end_input(*_: object) -> None:
    """What has been read is still answered."""
    with Path(os.devnull).open("rb") as nothing:
        os.dup2(nothing.fileno(), sys.stdin.fileno())


def _serve_queue(service: Service) -> None:
    # Imported here, so that --stdio starts without loading pika.
    from worker.amqp.consumer import Consumer

    if service.settings.broker is None:
        raise CommandError(
            "no broker is configured: set `url` under [broker] or LGR_BROKER_URL, or use --stdio"
        )
    consumer = Consumer(service, service.settings.broker)
    sys.setswitchinterval(_SWITCH_SECONDS)
    with ExitStack() as stack:
        monitor(stack, service, {"broker": consumer.ready}, {"consumer": consumer.alive})
        stack.enter_context(service)
        asyncio.run(_until_signal(consumer))
        for number in STOP_SIGNALS:  # The loop has put back the handlers that kill.
            signal.signal(number, signal.SIG_IGN)
    _log.info("stopped")


async def _until_signal(consumer: "Consumer") -> None:
    serving = asyncio.create_task(consumer.run())

    def stop() -> None:
        if not serving.cancelling():
            _log.info("stopping")
            serving.cancel()

    for number in STOP_SIGNALS:
        asyncio.get_running_loop().add_signal_handler(number, stop)
    with suppress(asyncio.CancelledError):
        await serving
