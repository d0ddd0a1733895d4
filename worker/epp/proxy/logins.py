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
        self._changed = threading.Condition()
        self._sessions: Counter[str] = Counter()
        self._under_way: Counter[str] = Counter()

    def certificate_fits(self, client_id: str, connection: socket.socket) -> bool:
        """The server sees only the proxy's certificate, so it cannot tie one to a client id."""
        listed = self._settings.client_fingerprints
        if not listed:
            return True
        assert isinstance(connection, ssl.SSLSocket)
        shown = hashlib.sha256(connection.getpeercert(binary_form=True) or b"").hexdigest()
        return shown in map(plain_hex, listed.get(client_id, ()))

    def begin(self, client_id: str) -> bool:
        """Keep a place for one login. `finish` must follow if there is one.

        It waits for logins under way to be answered, or wrong passwords would use up the places.
        """
        most = self._settings.max_sessions_per_client

        def has_place() -> bool:
            return self._sessions[client_id] + self._under_way[client_id] < most

        with self._changed:
            self._changed.wait_for(
                lambda: has_place() or not self._under_way[client_id], self._settings.server_seconds
            )
            if not has_place():
                return False
            self._under_way[client_id] += 1
            return True

    def finish(self, client_id: str, *, succeeded: bool) -> None:
        with self._changed:
            self._under_way -= Counter([client_id])
            if succeeded:
                self._sessions[client_id] += 1
            self._changed.notify_all()

    def leave(self, client_id: str) -> None:
        with self._changed:
            self._sessions -= Counter([client_id])
            self._changed.notify_all()
