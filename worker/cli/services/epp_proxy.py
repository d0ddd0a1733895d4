"""`lgr epp-proxy`."""

import logging
import signal
import threading
from contextlib import ExitStack, closing

from prometheus_client import CollectorRegistry

from worker.cli.help import App
from worker.cli.options import ConfigFile
from worker.cli.output import CommandError
from worker.epp.dispatcher import Dispatcher
from worker.epp.proxy.listener import Proxy
from worker.logs import configure_logging
from worker.service.monitoring import MonitoringServer
from worker.settings import SettingsError, load_settings

_log = logging.getLogger(__name__)

app = App()


@app.command()
def epp_proxy(config: ConfigFile) -> None:
    """Stand in front of an EPP server, and check the commands that pass.

    The server needs no change. SIGHUP reads the zones again. SIGTERM stops the proxy once the
    commands under way are answered.

    $ lgr epp-proxy --config lgr.toml
    """
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    settings = load_settings(config)
    if settings.proxy is None:
        raise CommandError(f"{config} needs a [proxy] section, with `listen` and `server`")
    configure_logging(settings.log)
    registry = CollectorRegistry()
    with ExitStack() as resources:
        dispatcher = resources.enter_context(closing(Dispatcher(settings, registry)))
        proxy = Proxy(settings.proxy, dispatcher, registry)
        for stop in (signal.SIGTERM, signal.SIGINT):
            signal.signal(stop, lambda *_: proxy.stop())
        signal.signal(
            signal.SIGHUP,
            lambda *_: threading.Thread(target=_reload, args=[dispatcher], daemon=True).start(),
        )
        if settings.metrics:
            checks = {"accepting": lambda: proxy.accepting, "tables": lambda: dispatcher.ready}
            resources.enter_context(MonitoringServer(settings.metrics.listen, registry, checks))
        proxy.serve()


def _reload(dispatcher: Dispatcher) -> None:
    try:
        dispatcher.reload()
    except SettingsError as error:
        _log.error("the zones stay as they were", extra={"error": error})
    else:
        _log.info("read the zones again")
