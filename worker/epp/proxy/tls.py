"""TLS towards clients and towards the server (RFC 5734 9)."""

import contextlib
import logging
import socket
import ssl
from collections.abc import Iterator
from pathlib import Path

from lgr_client.tls import set_strictness, strictness_advice
from worker.settings import SettingsError
from worker.settings.epp import ProxySettings

_log = logging.getLogger(__name__)


class Tls:
    """Wraps sockets as the settings ask. A renewed certificate serves the next connection."""

    def __init__(self, settings: ProxySettings) -> None:
        self._settings = settings
        self._stamps = self._file_stamps()
        self._contexts = _for_clients(settings), _for_server(settings)

    def accept(self, connection: socket.socket) -> socket.socket:
        context = self._contexts[0]
        return context.wrap_socket(connection, server_side=True) if context else connection

    def connect(self) -> socket.socket:
        settings, context = self._settings, self._contexts[1]
        host, port = settings.server.host, settings.server.port
        connection = socket.create_connection((host, port), settings.server_seconds)
        if context is None:
            return connection
        try:
            return context.wrap_socket(connection, server_hostname=settings.server_name or host)
        except ssl.SSLCertVerificationError as error:
            if advice := strictness_advice(error, "[proxy] server_tls_strict"):
                raise OSError(f"{error}: {advice}") from error
            raise

    def refresh(self) -> None:
        stamps = self._file_stamps()
        if stamps == self._stamps:
            return
        self._stamps = stamps
        try:
            self._contexts = _for_clients(self._settings), _for_server(self._settings)
        except SettingsError as error:
            _log.error("keeping the old certificates", extra={"cause": str(error)})

    def _file_stamps(self) -> list[tuple[int, int, int]]:
        values = (getattr(self._settings, key) for key in ProxySettings.__struct_fields__)
        stamps = []
        for path in (value for value in values if isinstance(value, Path)):
            with contextlib.suppress(OSError):
                status = path.stat()
                stamps.append((status.st_ino, status.st_mtime_ns, status.st_size))
        return stamps


def _for_clients(settings: ProxySettings) -> ssl.SSLContext | None:
    if not settings.tls or settings.certificate is None:
        return None
    # Not create_default_context: it can trust the system's authorities to vouch for clients.
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    _load_identity(context, "certificate", settings.certificate, settings.key)
    if settings.client_certificates:
        context.verify_mode = ssl.CERT_REQUIRED
        with _loading("client_ca", settings.client_ca):
            context.load_verify_locations(settings.client_ca)
    return context


def _for_server(settings: ProxySettings) -> ssl.SSLContext | None:
    if not settings.server_tls:
        return None
    with _loading("server_ca", settings.server_ca):
        context = ssl.create_default_context(cafile=settings.server_ca)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    set_strictness(context, settings.server_tls_strict)
    if chain := settings.server_client_certificate:
        _load_identity(context, "server_client_certificate", chain, settings.server_client_key)
    return context


def _load_identity(context: ssl.SSLContext, name: str, chain: Path, key: Path | None) -> None:
    with _loading(name, f"{chain} with the key in {key or 'the same file'}"):
        # With no password given, OpenSSL would wait for one at the terminal.
        context.load_cert_chain(chain, key, password="")


@contextlib.contextmanager
def _loading(name: str, what: object) -> Iterator[None]:
    try:
        yield
    except ssl.SSLError as error:
        cause = (error.reason or "expected PEM, with no password").replace("_", " ").lower()
        raise SettingsError(f"[proxy] {name}: cannot use {what}: {cause}") from None
    except OSError as error:
        raise SettingsError(f"[proxy] {name}: cannot read {what}: {error.strerror}") from None
