"""From the settings to pika's connection parameters, TLS included."""

import os
import socket
import ssl
from urllib.parse import unquote, urlsplit

import pika
from pika.credentials import ExternalCredentials

from lgr_client.errors import SettingsError
from lgr_client.settings.broker import BrokerSettings
from lgr_client.settings.section import Secret
from lgr_client.tls import set_strictness


def connection_parameters(settings: BrokerSettings, role: str) -> list[pika.URLParameters]:
    """One entry for each broker. Certificates are read now, so a reconnect takes renewed ones."""
    return [_parameters(url, settings, role) for url in (settings.url, *settings.fallback_urls)]


def _parameters(url: Secret, settings: BrokerSettings, role: str) -> pika.URLParameters:
    try:
        parameters = pika.URLParameters(url.reveal())
    except (ValueError, TypeError, SyntaxError, AttributeError, OSError):
        # pika's message quotes the option, which may hold a key's password.
        raise SettingsError("[broker]: a URL has an unknown or bad option after `?`") from None
    user = urlsplit(url.reveal()).username
    if settings.password is not None:
        name = parameters.DEFAULT_USERNAME if user is None else unquote(user)
        parameters.credentials = pika.PlainCredentials(name, settings.password.reveal())
    elif user is None and settings.tls_cert_file:
        parameters.credentials = ExternalCredentials()
    if settings.tls_ca_file or settings.tls_cert_file:
        parameters.ssl_options = pika.SSLOptions(_tls_context(settings), parameters.host)
    if parameters.ssl_options is not None:
        set_strictness(parameters.ssl_options.context, settings.tls_strict)
    if parameters.heartbeat is None:
        parameters.heartbeat = settings.heartbeat_seconds
    parameters.socket_timeout = parameters.stack_timeout = settings.connect_seconds
    # Past this limit pika drops the connection, so one huge request would come back for ever.
    parameters.max_inbound_message_body_size = parameters.MAX_INBOUND_MESSAGE_BODY_SIZE_LIMIT
    parameters.client_properties = {
        "connection_name": f"lgr {role} {socket.gethostname()}:{os.getpid()}"
    }
    return parameters


def _tls_context(settings: BrokerSettings) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=settings.tls_ca_file)
    except OSError as error:
        raise SettingsError(
            f"[broker] tls_ca_file: cannot load {settings.tls_ca_file}: {error.strerror}"
        ) from None
    if settings.tls_cert_file:
        # Without a password OpenSSL would ask the terminal for one.
        password = settings.tls_key_password.reveal() if settings.tls_key_password else ""
        try:
            context.load_cert_chain(settings.tls_cert_file, settings.tls_key_file, password)
        except OSError as error:
            raise SettingsError(
                f"[broker] tls_cert_file: cannot load {settings.tls_cert_file} with its key "
                f"(see tls_key_file and tls_key_password): {error.strerror}"
            ) from None
    return context
