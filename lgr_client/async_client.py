"""The client for asyncio."""

import os
from collections.abc import Callable, Coroutine
from typing import Any, Concatenate, ParamSpec, Self, TypeVar

from lgr_client import calls
from lgr_client.amqp.rpc import Rpc
from lgr_client.messages.envelope import Reply
from lgr_client.settings.broker import BrokerSettings, Lane, client_settings, load_broker_settings

_P = ParamSpec("_P")
_R = TypeVar("_R", bound=Reply)


def _method(
    operation: Callable[_P, calls.Call[_R]],
) -> Callable[Concatenate["AsyncClient", _P], Coroutine[Any, Any, _R]]:
    async def method(self: "AsyncClient", /, *arguments: _P.args, **options: _P.kwargs) -> _R:
        call = operation(*arguments, **options)
        return call.read(await self.handle(call.body, timeout=call.timeout, lane=call.lane))

    calls.describe(method, operation)
    return method


class AsyncClient:
    """`Client` with coroutines. Any number of tasks of one event loop may share it."""

    def __init__(
        self,
        broker: BrokerSettings | str,
        *,
        queue: str | None = None,
        timeout: float | None = None,
    ) -> None:
        self._rpc = Rpc(client_settings(broker, queue, timeout))

    @classmethod
    def from_config(cls, path: str | os.PathLike[str] | None = None) -> Self:
        return cls(load_broker_settings(path))

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.close()

    async def close(self) -> None:
        await self._rpc.close()

    async def handle(
        self, body: bytes, *, timeout: float | None = None, lane: Lane | None = None
    ) -> bytes:
        """Send a request that is JSON already, and return the reply, even an error reply."""
        return await self._rpc.call(body, timeout, lane)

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
