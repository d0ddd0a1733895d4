"""The blocking client."""

import asyncio
import os
import threading
from collections.abc import Callable
from queue import SimpleQueue
from typing import Concatenate, ParamSpec, Self, TypeVar

from lgr_client import calls
from lgr_client.amqp.rpc import CLOSED, Rpc
from lgr_client.errors import BrokerError
from lgr_client.messages.envelope import Reply
from lgr_client.settings.broker import BrokerSettings, Lane, client_settings, load_broker_settings

_P = ParamSpec("_P")
_R = TypeVar("_R", bound=Reply)


def _method(
    operation: Callable[_P, calls.Call[_R]],
) -> Callable[Concatenate["Client", _P], _R]:
    def method(self: "Client", /, *arguments: _P.args, **options: _P.kwargs) -> _R:
        call = operation(*arguments, **options)
        return call.read(self.handle(call.body, timeout=call.timeout, lane=call.lane))

    calls.describe(method, operation)
    return method


class _IoThread:
    """Owns the connection, and keeps its heartbeats while no call is being made."""

    def __init__(self, rpc: Rpc) -> None:
        self.pid = os.getpid()
        self.rpc = rpc
        self.loop = asyncio.new_event_loop()
        self._thread = threading.Thread(
            target=self.loop.run_forever, name="lgr-client", daemon=True
        )
        self._thread.start()

    def stop(self) -> None:
        asyncio.run_coroutine_threadsafe(self._finish(), self.loop).result()
        self.loop.call_soon_threadsafe(self.loop.stop)
        self._thread.join()
        self.loop.close()

    async def _finish(self) -> None:
        await self.rpc.close()
        if waiting := asyncio.all_tasks() - {asyncio.current_task()}:
            await asyncio.wait(waiting)


class Client:
    """Asks the workers through the queue. Threads may share one; it connects on the first call.

    An error reply raises `RequestError`. No reply within the timeout raises `BrokerError`.
    """

    def __init__(
        self,
        broker: BrokerSettings | str,
        *,
        queue: str | None = None,
        timeout: float | None = None,
    ) -> None:
        """`broker` is a URL or the [broker] settings. `timeout` is in seconds."""
        self._settings = client_settings(broker, queue, timeout)
        self._rpc = Rpc(self._settings)
        self._lock = threading.Lock()
        self._io: _IoThread | None = None
        self._closed = False

    @classmethod
    def from_config(cls, path: str | os.PathLike[str] | None = None) -> Self:
        """Take [broker] from a configuration file and the environment."""
        return cls(load_broker_settings(path))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Calls that still wait fail with `BrokerError`."""
        with self._lock:
            io, self._io, self._closed = self._io, None, True
        if io is not None and io.pid == os.getpid():
            io.stop()

    def handle(
        self, body: bytes, *, timeout: float | None = None, lane: Lane | None = None
    ) -> bytes:
        """Send a request that is JSON already, and return the reply, even an error reply.

        It is sent again if the connection fails, so give each write an `id` of its own.
        """
        # Cheaper than `run_coroutine_threadsafe`, whose futures and locks are written in Python.
        done = SimpleQueue[asyncio.Task[bytes]]()

        def start() -> None:
            asyncio.create_task(self._rpc.call(body, timeout, lane)).add_done_callback(done.put)

        with self._lock:
            self._running_loop().call_soon_threadsafe(start)
        return done.get().result()

    def _running_loop(self) -> asyncio.AbstractEventLoop:
        if self._closed:
            raise BrokerError(CLOSED)
        if self._io is not None and self._io.pid != os.getpid():
            # After a fork the thread is gone, and the connection is the parent's.
            self._io, self._rpc = None, Rpc(self._settings)
        if self._io is None:
            self._io = _IoThread(self._rpc)
        return self._io.loop

    check = _method(calls.check)
    variants = _method(calls.variants)
    tables = _method(calls.tables)
    register = _method(calls.register)
    activate = _method(calls.activate)
    deactivate = _method(calls.deactivate)
    transfer = _method(calls.transfer)
    delete = _method(calls.delete)
    info = _method(calls.info)
    confirm = _method(calls.confirm)
    release = _method(calls.release)
    observe = _method(calls.observe)
