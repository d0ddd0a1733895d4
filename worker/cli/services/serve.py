"""`lgr serve`: answer requests over HTTP."""

import gc
import logging
import signal
import sys
from contextlib import ExitStack, closing

from worker.cli.help import App
from worker.cli.options import ConfigOption
from worker.cli.output import CommandError
from worker.cli.services.serving import STOP_SIGNALS, monitor_if_possible, prepare_service

app = App()
_log = logging.getLogger(__name__)

_EXTRA = ("httptools", "jinja2", "starlette", "uvicorn", "uvloop")
# While a thread lists variants, the I/O thread waits this long after each of its system calls.
_SWITCH_SECONDS = 0.0002
# More than the requests under way have. At the usual 700, the collector walks those over and over.
_OBJECTS_TO_COLLECT = 50_000


@app.command()
def serve(config: ConfigOption = None) -> None:
    """Answer requests over HTTP, and serve a page for people.

    It needs no broker. SIGHUP reloads tables and zones. SIGTERM stops it once the requests under
    way are answered.

    $ lgr serve --config lgr.toml
    """
    service = prepare_service(config)
    try:
        from worker.http.server import HttpServer
    except ModuleNotFoundError as error:
        if (error.name or "").partition(".")[0] not in _EXTRA:
            raise
        raise CommandError("it needs the extra `http`: pip install 'lgr-worker[http]'") from None
    sys.setswitchinterval(_SWITCH_SECONDS)
    gc.set_threshold(_OBJECTS_TO_COLLECT)
    with closing(HttpServer(service)) as server, ExitStack() as stack:
        monitor_if_possible(stack, service, {"accepting": server.ready}, {"http": server.alive})
        stack.enter_context(service)
        for number in STOP_SIGNALS:
            signal.signal(number, lambda *_: server.stop())
        server.serve()
    _log.info("stopped")
