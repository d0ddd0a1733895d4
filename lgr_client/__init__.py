"""What a registry's back end imports. The names in `__all__` are the public ones.

So are the types of the requests and replies, in `lgr_client.messages`.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from lgr_client.errors import BrokerError, RequestError, SettingsError
from lgr_client.settings.broker import BrokerSettings
from lgr_client.settings.section import Secret

if TYPE_CHECKING:
    from lgr_client.async_client import AsyncClient
    from lgr_client.client import Client
else:

    def __getattr__(name: str) -> object:
        """pika is slow to import, and whoever needs only the messages does without it."""
        modules = {"Client": "client", "AsyncClient": "async_client"}
        if name not in modules:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{modules[name]}"), name)


__all__ = [
    "AsyncClient",
    "BrokerError",
    "BrokerSettings",
    "Client",
    "RequestError",
    "Secret",
    "SettingsError",
]
