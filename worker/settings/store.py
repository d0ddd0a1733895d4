"""[store]: the database of held names."""

import re
from pathlib import Path
from typing import Annotated, Self

from msgspec import Meta, structs

from lgr_client.settings.section import Count, Seconds, Secret, Section

_SQLITE = "sqlite:///"
_POSTGRESQL = ("postgresql://", "postgres://", "postgresql+psycopg://")


class StoreSettings(Section, frozen=True, kw_only=True):
    url: Secret = Secret("sqlite:///registry.db")
    """`sqlite:///FILE` for one machine, or `postgresql://USER:PASSWORD@HOST/DATABASE`."""
    create: bool = True
    """Make a store or a zone that is missing. With `false`, only `lgr registry migrate` does."""
    timeout_seconds: Annotated[float, Meta(gt=0, le=3600)] = 5.0
    """How long to wait for a connection, a lock or an answer before replying `unavailable`."""
    max_connections: Count = 8
    """Connections that one process opens."""
    replay_seconds: Seconds = 86_400.0
    """How long the reply to a write is kept for a redelivery of its request."""
    rollout_seconds: Annotated[float, Meta(ge=1, le=86_400)] = 60.0
    """How long a zone's newer tables bind older workers after the last worker ran them."""
    upkeep_seconds: Annotated[float, Meta(gt=0, le=3600)] = 5.0
    """Between a worker's looks at each zone in the store, which feed the gauges."""
    batch_size: Annotated[int, Meta(ge=1, le=10_000)] = 1000
    """Names in one transaction of an import or a rebuild of keys."""
    max_identity_length: Count = 255
    """Characters of a registrar, a registrant or a hold's token."""
    max_package_names: Count = 256
    """Names in one package, registered and activated."""
    activation_budget: Count = 1_000_000
    """Steps, of about a microsecond, for a name's `activated` variants, or for one disposition."""
    bridge_budget: Count = 200_000
    """Steps that one request may spend on finding further keys to look up during a rebuild."""
    max_cached_tables: Count = 64
    """Earlier versions of tables kept compiled, for the packages that were made with them."""

    def __post_init__(self) -> None:
        url = self.url.reveal()
        if not url.startswith((_SQLITE, *_POSTGRESQL)) or url == _SQLITE or "\0" in url:
            raise ValueError("`url` must be sqlite:///FILE or postgresql://USER@HOST/DATABASE")
        # Misread, part of the password would pass for a host, and so reach an error message.
        if self.sqlite_path is None and re.search("[/@].*@", url.partition("://")[2]):
            raise ValueError("in `url`, write @ as %40 and / as %2F in a name or a password")
        if self.sqlite_path is not None and self.sqlite_path.name == ":memory:":
            raise ValueError("`url` must name a file: a store in memory would forget its names")

    @property
    def sqlite_path(self) -> Path | None:
        url = self.url.reveal()
        return Path(url.removeprefix(_SQLITE)) if url.startswith(_SQLITE) else None

    def anchored(self, folder: Path) -> Self:
        if self.sqlite_path is None:
            return self
        return structs.replace(self, url=Secret(f"{_SQLITE}{folder / self.sqlite_path}"))
