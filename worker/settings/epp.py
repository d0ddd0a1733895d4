"""[epp]: the EPP plugin. [proxy]: `lgr epp-proxy`, which puts it in front of a server."""

import re
from pathlib import Path
from typing import Annotated, Literal, TypeAlias

from msgspec import Meta, field

from lgr_client.settings.section import Count, Section
from worker.settings.address import Address

_Timeout: TypeAlias = Annotated[float, Meta(gt=0, le=7 * 86_400)]
_Namespace: TypeAlias = Annotated[str, Meta(pattern=r"^[A-Za-z][A-Za-z0-9+.-]*:[!-;=?-z~]+$")]

VariantExtension: TypeAlias = Literal[
    "urn:gdr:params:xml:ns:variant-1.0",
    "urn:ar:params:xml:ns:variant-1.1",
    "urn:ar:params:xml:ns:idn-1.0",
    "http://xmlns.tango-rs.net/epp/idn-1.0",
    "http://xmlns.corenic.net/epp/idn-1.0",
]


class EppSettings(Section, frozen=True, kw_only=True):
    max_frame_bytes: Count = 256 * 1024
    """A longer command is refused unread."""
    retry_seconds: tuple[_Timeout, ...] = (1.0, 5.0, 20.0, 60.0)
    """The pauses before each new attempt to tell the workers what the registry has done. The last
    repeats while no worker answers."""
    max_retrying: Count = 100
    """Such attempts under way at once. Other names wait their turn."""
    languages: dict[str, str] = field(default_factory=dict)
    """Other names that clients may use for tables, such as `GER = "de"`."""
    registry_moves_packages: bool = False
    """The registry moves all names of a package when one changes its registrar or registrant."""
    redemption_days: Annotated[float, Meta(ge=0, le=3650)] = 0
    """How long a name stays its holder's after a delete that the registry answered with 1000."""
    offer: tuple[VariantExtension, ...] = ()
    """The URIs of [variant extensions](epp.md#variants-in-extensions) that the registry lacks, and
    that we serve in its place."""
    domain_namespaces: tuple[_Namespace, ...] = ()
    """The registry's own URIs for a domain mapping that is shaped like RFC 5731's."""

    def __post_init__(self) -> None:
        for uri in self.domain_namespaces:
            if re.fullmatch(r"urn:ietf:params:xml:ns:(epp|host|contact)-1\.0", uri):
                raise ValueError(f"`domain_namespaces`: {uri} is not a mapping of domains")


class ProxySettings(Section, frozen=True, kw_only=True):
    listen: Address
    """Where clients connect."""
    tls: bool = True
    """Speak TLS to clients. Switch it off only behind something else that does."""
    certificate: Path | None = None
    """The proxy's certificate chain, in PEM."""
    key: Path | None = None
    """Its private key, unless that is in the same file."""
    client_certificates: bool = True
    """Demand a certificate of every client."""
    client_ca: Path | None = None
    """The authorities that sign clients' certificates."""
    client_fingerprints: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """If set, a client id may log in only with a certificate whose SHA-256 is listed for it."""

    server: Address
    """The registry's own EPP server."""
    server_tls: bool = True
    """Speak TLS to the server, and verify its certificate."""
    server_name: str | None = None
    """The name in the server's certificate, if that is not the host of `server`."""
    server_ca: Path | None = None
    """The authorities that sign the server's certificate, in place of the system's."""
    server_tls_strict: bool | None = None
    """As `[broker] tls_strict`, for the server's certificate."""
    server_client_certificate: Path | None = None
    """The certificate chain that the proxy shows to the server."""
    server_client_key: Path | None = None
    """Its private key, unless that is in the same file."""

    max_sessions: Count = 200
    """Connections served at once. Each takes a thread and a connection to the server."""
    max_sessions_per_client: Count = 50
    """Sessions that one client id may have logged in at once."""
    login_seconds: _Timeout = 30.0
    """From the greeting to a successful login."""
    idle_seconds: _Timeout = 600.0
    """Between a response and the next command."""
    frame_seconds: _Timeout = 10.0
    """For a client to finish its TLS handshake, to send one frame, or to take one."""
    server_seconds: _Timeout = 60.0
    """For the server to accept a connection, or to answer a command."""
    max_response_bytes: Count = 16 * 1024 * 1024
    """A longer frame from the server ends the session."""
    shutdown_seconds: _Timeout = 25.0
    """How long commands under way may take to finish after SIGTERM."""

    def __post_init__(self) -> None:
        if self.tls and self.certificate is None:
            raise ValueError("give `certificate`, or switch TLS off with `tls = false`")
        checks_clients = self.tls and self.client_certificates
        if checks_clients and self.client_ca is None:
            raise ValueError("give `client_ca`, or set `client_certificates = false`")
        if not checks_clients and (self.client_ca or self.client_fingerprints):
            raise ValueError(
                "`client_ca` and `client_fingerprints` need `tls` and `client_certificates`"
            )
        if not self.server_tls and (self.server_ca or self.server_client_certificate):
            raise ValueError("`server_ca` and `server_client_certificate` need `server_tls`")
        if self.server_client_key and not self.server_client_certificate:
            raise ValueError("`server_client_key` needs `server_client_certificate`")
        for client_id, fingerprints in self.client_fingerprints.items():
            if not all(re.fullmatch("[0-9a-f]{64}", plain_hex(text)) for text in fingerprints):
                raise ValueError(f"a fingerprint of `{client_id}` is not 64 hexadecimal digits")


def plain_hex(fingerprint: str) -> str:
    """A fingerprint as OpenSSL prints it, or as hashlib does, in hashlib's spelling."""
    return fingerprint.replace(":", "").lower()
