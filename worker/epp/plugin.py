"""What an EPP server written in Python calls."""

import os
from collections.abc import Iterable
from typing import Self

from prometheus_client import CollectorRegistry

from worker.epp.commands.command import EppClient
from worker.epp.dispatcher import Dispatcher
from worker.epp.extensions import SERVED
from worker.epp.protocol import documents, negotiation
from worker.epp.protocol.responses import Forward
from worker.settings import Settings, load_settings


class Session:
    """Made by `Plugin.session`. It keeps nothing between commands, and needs no closing."""

    def __init__(self, dispatcher: Dispatcher, client: EppClient) -> None:
        self._dispatcher = dispatcher
        self._client = client

    def handle(self, command: bytes, forward: Forward) -> bytes:
        """The response to one frame's XML. `forward`, the registry's handler, runs at most once.

        What `forward` raises is raised from here, and a hold made for the command then stays.
        """
        lacking = self._client.registry_lacks

        def without_offered(data: bytes) -> bytes:
            return forward(negotiation.without_extensions(documents.parse(data), lacking) or data)

        return self._dispatcher.handle(
            self._client, command, without_offered if lacking else forward
        )


class Plugin:
    """One for a process, shared by its threads. Close it, or use it as a context manager."""

    EXTENSIONS = SERVED
    """The URIs to list in the server's greeting. An instance adds those of `[epp] offer`."""

    def __init__(
        self, settings: Settings, metrics_registry: CollectorRegistry | None = None
    ) -> None:
        self.metrics_registry = metrics_registry or CollectorRegistry()
        self._dispatcher = Dispatcher(settings, self.metrics_registry)
        self.EXTENSIONS = self._dispatcher.served

    @classmethod
    def from_config(
        cls, path: str | os.PathLike[str], metrics_registry: CollectorRegistry | None = None
    ) -> Self:
        """Through the queue if the file has a [broker], else in this process."""
        return cls(load_settings(path), metrics_registry)

    def session(self, client_id: str, extensions: Iterable[str] = ()) -> Session:
        """For a client that has logged in as `client_id`, with these extension URIs."""
        if not client_id:
            raise ValueError("a session needs the id of a client that has logged in")
        if isinstance(extensions, str):
            raise TypeError("`extensions` is a list of URIs, not one URI")
        offered = frozenset(self._dispatcher.settings.offer)
        return Session(self._dispatcher, EppClient(client_id, frozenset(extensions), offered))

    def reload(self) -> None:
        """Read the zones again. On `SettingsError` they stay as they were."""
        self._dispatcher.reload()

    def close(self) -> None:
        self._dispatcher.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
