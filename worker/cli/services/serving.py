"""What `lgr worker` and `lgr serve` share: signals, logs, probes and metrics."""

import logging
import signal
import sys
from contextlib import ExitStack
from pathlib import Path

from worker.logs import configure_logging
from worker.service import Service
from worker.service.monitoring import Checks, MonitoringServer
from worker.settings import SettingsError, load_settings

_log = logging.getLogger(__name__)

STOP_SIGNALS = (signal.SIGTERM, signal.SIGINT)


def prepare_service(config: Path | None) -> Service:
    """It is not started yet. SIGHUP reloads it."""
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    for number in STOP_SIGNALS:
        signal.signal(number, lambda *_: sys.exit(0))  # Nothing is held yet.
    settings = load_settings(config)
    configure_logging(settings.log)
    service = Service.from_settings(settings)
    signal.signal(signal.SIGHUP, lambda *_: service.reload())
    return service


def monitor(stack: ExitStack, service: Service, checks: Checks, liveness: Checks) -> None:
    if (metrics := service.settings.metrics) is not None:
        checks = {"tables": lambda: service.ready, **checks}
        stack.enter_context(
            MonitoringServer(metrics.listen, service.metrics_registry, checks, liveness)
        )


def monitor_if_possible(
    stack: ExitStack, service: Service, checks: Checks, liveness: Checks
) -> None:
    """A worker with the same configuration may have the port."""
    try:
        monitor(stack, service, checks, liveness)
    except SettingsError as error:
        _log.warning("%s", error)
