"""Choosing a broker to connect to."""

import asyncio
import logging
import random
from collections import deque

from lgr_client.amqp.connection import Connection, first_of
from lgr_client.amqp.errors import RefusedError
from lgr_client.amqp.parameters import connection_parameters
from lgr_client.errors import BrokerError, SettingsError
from lgr_client.settings.broker import BrokerSettings

_log = logging.getLogger(__name__)

_FIRST_PAUSE_SECONDS = 0.1
_HEAD_START_SECONDS = 1.0


class Connector:
    """Connects to the brokers of the settings in turn, pausing longer after each failure."""

    def __init__(self, settings: BrokerSettings, role: str) -> None:
        self._settings = settings
        self._role = role
        self._next = 0
        self._pause = 0.0
        self._parameters = connection_parameters(settings, role)

    async def connect(self) -> Connection:
        """Try each broker once, starting after the one that was used last."""
        await asyncio.sleep(self._pause * random.uniform(0.5, 1))
        self._pause = min(
            max(2 * self._pause, _FIRST_PAUSE_SECONDS), self._settings.max_backoff_seconds
        )
        self._renew_certificates()
        attempts: dict[Connection, int] = {}
        try:
            return await self._first_to_open(attempts)
        finally:
            for connection in attempts:
                await connection.close()

    def reset_backoff(self) -> None:
        """Call it once a connection has proved useful, not merely opened."""
        self._pause = 0.0

    async def _first_to_open(self, attempts: dict[Connection, int]) -> Connection:
        """A frozen node accepts and never greets, so the next attempt does not wait for long."""
        untried = deque(range(len(self._parameters)))
        untried.rotate(-self._next)
        failures: list[BrokerError] = []
        while untried or attempts:
            if untried:
                index = untried.popleft()
                attempts[Connection(self._parameters[index])] = index
            outcomes = [outcome for each in attempts for outcome in (each.opened, each.closed)]
            await first_of(*outcomes, timeout=_HEAD_START_SECONDS if untried else None)
            for connection in list(attempts):
                if connection.closed.done():
                    del attempts[connection]
                    failures.append(connection.closed.result())
                elif connection.opened.done():
                    self._next = attempts.pop(connection) + 1
                    return connection
        refused = all(isinstance(failure, RefusedError) for failure in failures)
        kind = RefusedError if refused else BrokerError
        raise kind(f"cannot connect to {'; '.join(map(str, failures))}")

    def _renew_certificates(self) -> None:
        try:
            self._parameters = connection_parameters(self._settings, self._role)
        except SettingsError as error:
            _log.warning("keeping the certificates read earlier", extra={"cause": str(error)})
