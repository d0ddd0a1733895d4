"""[broker]: RabbitMQ, for the worker and for its clients."""

import os
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any, Literal, TypeAlias
from urllib.parse import urlsplit

from msgspec import Meta, structs

from lgr_client.errors import SettingsError
from lgr_client.settings import environment
from lgr_client.settings.config_file import build_section, read_document, require_sections
from lgr_client.settings.section import Count, Seconds, Secret, Section

# AMQP names hold 255 bytes, and the worker's other queues add a suffix to this one.
_MAX_NAME_BYTES = 200

Lane: TypeAlias = Literal["urgent", "bulk"]


class BrokerSettings(Section, frozen=True, kw_only=True):
    url: Secret
    """`amqp://user:password@host:port/vhost`, or `amqps://` for TLS."""
    fallback_urls: tuple[Secret, ...] = ()
    """Other nodes of the cluster, tried in turn when `url` fails."""
    password: Secret | None = None
    """Replaces the password in every URL."""
    queue: str = "lgr.requests"
    """Where requests wait. Bulk work waits in a queue with `.bulk` after this name."""
    lane: Lane | None = None
    """The [lane](queue.md#urgent-and-bulk) for all of a client's calls. Unless it is set, each
    request's op and size decide."""
    results_exchange: str = "lgr.results"
    """Takes the replies to requests that have no `reply_to`."""

    tls_ca_file: Path | None = None
    """Authorities to trust instead of the system's."""
    tls_cert_file: Path | None = None
    """The client certificate. With no user in the URL, it also logs in."""
    tls_key_file: Path | None = None
    """The certificate's key, unless `tls_cert_file` holds it."""
    tls_key_password: Secret | None = None
    """Decrypts the key."""
    tls_strict: bool | None = None
    """Refuse certificates that [depart from RFC 5280](queue.md#tls-and-secrets). Unless it is set,
    Python does so from 3.13."""

    heartbeat_seconds: Annotated[int, Meta(ge=1, le=65_535)] = 30
    """A connection that is silent for about this long is taken for dead."""
    connect_seconds: Annotated[float, Meta(gt=0, le=3600)] = 5.0
    """For one attempt to reach a broker, and for [a silent node](queue.md#a-cluster) to answer."""
    max_backoff_seconds: Annotated[float, Meta(ge=0.1, le=3600)] = 10.0
    """The longest pause between attempts to connect."""
    max_message_bytes: Count = 16 * 1024 * 1024
    """Nothing larger is published. Keep it within the broker's `max_message_size`."""
    timeout_seconds: Annotated[float, Meta(gt=0, le=86_400)] = 10.0
    """How long a client waits for a reply."""

    prefetch: Annotated[int, Meta(ge=1, le=2000)] = 256
    """Urgent requests that a worker holds at once. It holds an eighth as many bulk ones."""
    threads: Count = 8
    """For each kind of slow request: those that use the store, and those that compute. Bulk work
    gets a quarter as many."""
    max_attempts: Annotated[int, Meta(ge=2, le=100)] = 5
    """Deliveries of a request, or sendings of its reply, before it becomes a dead letter."""
    drain_seconds: Seconds = 25.0
    """How long a stopping worker may take to finish what it holds."""
    backlog_seconds: Annotated[float, Meta(ge=0.1, le=3600)] = 5.0
    """Between looks at the length of the queues."""

    def __post_init__(self) -> None:
        for key in ("queue", "results_exchange"):
            _check_name(key, getattr(self, key))
        if self.tls_key_file and not self.tls_cert_file:
            raise ValueError("`tls_key_file` needs `tls_cert_file`")
        for index, url in enumerate((self.url, *self.fallback_urls)):
            key = f"entry {index} of `fallback_urls`" if index else "`url`"
            scheme = _scheme(key, url.reveal())
            if scheme == "amqp" and (self.tls_ca_file or self.tls_cert_file):
                raise ValueError(f"TLS files are set, so {key} must begin with amqps://")


def load_broker_settings(path: str | os.PathLike[str] | None) -> BrokerSettings:
    """[broker] alone, from the file and the environment. Other sections are the worker's."""
    document: dict[str, Any] = {}
    folder = Path.cwd()
    if path is not None:
        source = Path(path).absolute()
        document, folder = read_document(source), source.parent
        require_sections(dict(filter(_is_meant_for_broker, document.items())), ["broker"], source)
    for variable in environment.variables(os.environ, ["broker"]):
        variable.set_in(document.setdefault("broker", {}), BrokerSettings)
    values = document.get("broker")
    try:
        broker = None if values is None else build_section("broker", BrokerSettings, values, folder)
    except SettingsError as error:
        raise SettingsError(str(error) if path is None else f"{path}: {error}") from None
    return require_broker(broker)


def require_broker(settings: BrokerSettings | None) -> BrokerSettings:
    if settings is None:
        raise SettingsError("no broker is configured: set `url` under [broker], or LGR_BROKER_URL")
    return settings


def client_settings(
    broker: BrokerSettings | str, queue: str | None, timeout: float | None
) -> BrokerSettings:
    try:
        settings = BrokerSettings(url=Secret(broker)) if isinstance(broker, str) else broker
        return structs.replace(
            settings,
            queue=settings.queue if queue is None else queue,
            timeout_seconds=settings.timeout_seconds if timeout is None else timeout,
        )
    except ValueError as error:
        raise SettingsError(str(error)) from None


def _is_meant_for_broker(entry: tuple[str, object]) -> bool:
    """Ignoring a misspelt or missing heading would send requests to the default queue."""
    name, values = entry
    is_alike = get_close_matches(name.lower(), ["broker"], cutoff=0.8)
    return bool(is_alike) or not isinstance(values, dict)


def _check_name(key: str, name: str) -> None:
    fits = name.isprintable() and 0 < len(name.encode()) <= _MAX_NAME_BYTES
    if not fits or name.startswith("amq."):
        raise ValueError(
            f"`{key}` must be 1 to {_MAX_NAME_BYTES} bytes of printable text, "
            "and not begin with `amq.`"
        )


def _scheme(key: str, url: str) -> str:
    """Refuse, without quoting it, a URL whose password would be read as another part."""
    try:
        parts = urlsplit(url)
        sound = (
            parts.scheme in ("amqp", "amqps")
            and url.startswith(parts.scheme)
            and parts.hostname
            and parts.port != 0
            and "@" not in parts.path + parts.query + parts.fragment
            and parts.path.count("/") <= 1
        )
    except ValueError:
        sound = False
    if not sound:
        raise ValueError(
            f"{key} must be one URL such as amqp://user:password@host:5672/%2F, "
            "with any of / ? # @ [ ] in its user, password or vhost percent-encoded"
        )
    return parts.scheme
