"""What is said on one connection: the greeting, the login, then commands through the plugin."""

from collections.abc import Callable
from functools import partial

from worker.epp.commands.command import EppClient
from worker.epp.dispatcher import Dispatcher
from worker.epp.metrics import ProxyMetrics
from worker.epp.protocol import documents, negotiation
from worker.epp.protocol.client_frames import Frame, only, read_domain_command, read_frame, value
from worker.epp.protocol.documents import epp
from worker.epp.protocol.responses import Code, Forward, RefusalError, Response, is_plainly_done
from worker.epp.proxy.logins import Logins

_CLIENT_ID = f"{epp('command')}/{epp('login')}/{epp('clID')}"


class Conversation:
    """It does no I/O of its own. `ask_server` sends a frame, and returns the answer to it."""

    def __init__(
        self,
        dispatcher: Dispatcher,
        logins: Logins,
        metrics: ProxyMetrics,
        ask_server: Forward,
        certificate_fits: Callable[[str], bool],
    ) -> None:
        self._dispatcher = dispatcher
        self._logins = logins
        self._metrics = metrics
        self._ask_server = ask_server
        self._certificate_fits = certificate_fits
        self._lacking: frozenset[str] = frozenset()
        self.client: EppClient | None = None
        """Set by a login that the server accepted, and by nothing else."""
        self.transaction: str | None = None
        """The clTRID of the command under way."""
        self.ended: str | None = None
        """Why the last answer ends the session, if it does."""

    def greet(self, greeting: bytes) -> bytes:
        extended = negotiation.extend_greeting(greeting, self._dispatcher.served)
        if extended is None:
            return greeting
        greeting, self._lacking = extended
        return greeting

    def answer(self, data: bytes) -> bytes:
        try:
            frame = read_frame(data, self._dispatcher.settings.max_frame_bytes)
            self.transaction = frame.transaction
            response = self._route(frame)
        except RefusalError as refusal:
            response = self._dispatcher.refuse(refusal, self.client, self.transaction)
        self.transaction = None
        return response

    def close(self) -> None:
        if self.client:
            self._logins.leave(self.client.id)

    def _route(self, frame: Frame) -> bytes:
        is_login = frame.action is not None and frame.action.tag == epp("login")
        is_hello = frame.root.find(epp("hello")) is not None
        if self.client and not (is_login or is_hello):
            return self._dispatcher.handle(self.client, frame, partial(self._forward, frame))
        if read_domain_command(frame, self._dispatcher.mappings):
            # Not left to the server: one that trusts the proxy's certificate might obey.
            raise RefusalError(Code.USE, "log in first")
        if is_login:
            return self._log_in(frame)
        answer = self._forward(frame, frame.data)
        return self.greet(answer) if is_hello else answer

    def _log_in(self, frame: Frame) -> bytes:
        if self.client:
            raise RefusalError(Code.USE, "this session is logged in already")
        element = only(frame.root, "clID")
        if element is None or element is not frame.root.find(_CLIENT_ID) or not value(element):
            raise RefusalError(Code.SYNTAX, "<login> must hold <clID>")
        client_id = value(element)
        if not self._certificate_fits(client_id):
            self._metrics.logins.labels("wrong_certificate").inc()
            raise RefusalError(Code.AUTHENTICATION)
        # Before the server sees it: a login that it obeys may have changed the password.
        if not self._logins.begin(client_id):
            self._metrics.logins.labels("session_limit").inc()
            self.ended = "session_limit"
            raise RefusalError(Code.SESSION_LIMIT)
        try:
            response = self._forward(frame, frame.data)
            if Response(response).done:
                uris = frozenset(negotiation.login_extensions(frame.root))
                self.client = EppClient(client_id, uris, self._lacking)
        finally:
            self._logins.finish(client_id, succeeded=self.client is not None)
        self._metrics.logins.labels("ok" if self.client else "failed").inc()
        return response

    def _forward(self, frame: Frame, data: bytes) -> bytes:
        root = frame.root if data is frame.data else documents.parse(data)
        answer = self._ask_server(negotiation.without_extensions(root, self._lacking) or data)
        if not is_plainly_done(answer) and (response := Response(answer)).ends_session:
            self.ended = "server_closed" if response.failed else "logout"
        return answer
