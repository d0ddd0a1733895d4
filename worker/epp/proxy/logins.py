"""Who may log in on a connection, and how many times at once."""

import hashlib
import socket
import ssl
import threading
from collections import Counter

from worker.settings.epp import ProxySettings, plain_hex


class Logins:
    def __init__(self, settings: ProxySettings) -> None:
        self._settings = settings
        self._lock = threading.Lock()
        self._sessions: Counter[str] = Counter()

    def certificate_fits(self, client_id: str, connection: socket.socket) -> bool:
        """The server sees only the proxy's certificate, so it cannot tie one to a client id."""
        listed = self._settings.client_fingerprints
        if not listed:
            return True
        assert isinstance(connection, ssl.SSLSocket)
        shown = hashlib.sha256(connection.getpeercert(binary_form=True) or b"").hexdigest()
        return shown in map(plain_hex, listed.get(client_id, ()))

    def enter(self, client_id: str) -> bool:
        with self._lock:
            if self._sessions[client_id] >= self._settings.max_sessions_per_client:
                return False
            self._sessions[client_id] += 1
            return True

    def leave(self, client_id: str) -> None:
        with self._lock:
            self._sessions -= Counter([client_id])
