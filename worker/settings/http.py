"""[http]: `lgr serve`."""

from typing import Annotated, TypeAlias

from msgspec import Meta

from lgr_client.settings.section import Count, Secret, Section
from worker.settings.address import Address

_Timeout: TypeAlias = Annotated[float, Meta(gt=0, le=86_400)]


class HttpSettings(Section, frozen=True, kw_only=True):
    listen: Address = Address("127.0.0.1:8080")
    """Where clients connect. `":8080"` is every IPv4 interface."""
    token: Secret | None = None
    """The bearer token for [requests that are not open](http.md#the-token). Without one, or with
    a blank one, nobody can make them."""
    max_connections: Count = 512
    """Connections open at once."""
    max_listings: Count = 64
    """Requests that list variants, running or waiting. More are `unavailable`."""
    lgr_server_max_variants: Count = 256
    """The most variants, the label among them, of which [lgr_server's
    route](http.md#the-routes-of-lgr_server) gives a list."""
    request_seconds: _Timeout = 10.0
    """For a client to send a whole request."""
    reply_seconds: _Timeout = 30.0
    """For a client to take a whole reply."""
    idle_seconds: _Timeout = 75.0
    """Between a reply and the next request. Keep it above that of a proxy in front."""
    wait_seconds: _Timeout = 30.0
    """A request that has waited longer for a thread is `unavailable`, and has no effect."""
    shutdown_seconds: _Timeout = 25.0
    """How long requests under way may take to finish after SIGTERM."""
