"""What goes wrong between a caller, the broker and a worker, in our own words."""

import ssl
from collections.abc import Iterator

from pika import exceptions
from pika.adapters.utils import connection_workflow as workflow

from lgr_client.errors import BrokerError
from lgr_client.tls import strictness_advice

_REFUSALS = (
    exceptions.AuthenticationError,
    exceptions.ProbableAuthenticationError,
    exceptions.ProbableAccessDeniedError,
)
# pika ends a login that takes too long by aborting it.
_TIMEOUTS = (TimeoutError, workflow.AMQPConnectorStackTimeout, exceptions.ConnectionOpenAborted)

ACCESS_REFUSED = 403
NOT_FOUND = 404
PRECONDITION_FAILED = 406
_NOT_ALLOWED = 530
_INTERNAL_ERROR = 541


class RefusedError(BrokerError):
    """Credentials, permissions or certificates are wrong, so trying again will not help."""


class ChannelError(BrokerError):
    """The broker closed a channel, and the connection lives on."""

    def __init__(self, message: str, reply_code: int = 0) -> None:
        super().__init__(message)
        self.reply_code = reply_code


class InternalError(BrokerError):
    """The broker failed on something that it was sent, and closed the connection."""


def translate(error: BaseException, broker: str) -> BrokerError:
    """Name the root cause, which pika wraps up to four times."""
    chain = list(_chain(error))
    root = chain[-1]
    if isinstance(root, exceptions.ChannelClosedByBroker):
        return ChannelError(f"{broker}: {root.reply_text}", root.reply_code)
    message = f"{broker}: {_describe(root)}"
    if isinstance(root, exceptions.ConnectionClosedByBroker) and root.reply_code == _INTERNAL_ERROR:
        return InternalError(message)
    return RefusedError(message) if _is_refusal(chain) else BrokerError(message)


def _chain(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        if isinstance(error, workflow.AMQPConnectionWorkflowFailed):
            error = error.exceptions[-1]
        elif isinstance(error, workflow.AMQPConnectorPhaseErrorBase):
            error = error.exception
        else:
            wrapped = (part for part in error.args if isinstance(part, BaseException))
            error = error.__cause__ or next(wrapped, None)


def _is_refusal(chain: list[BaseException]) -> bool:
    root = chain[-1]
    if isinstance(root, exceptions.ConnectionClosedByBroker):
        return root.reply_code in (ACCESS_REFUSED, _NOT_ALLOWED)
    # A stream that merely ends during the login is also what a dying broker looks like.
    return isinstance(root, (*_REFUSALS, ssl.SSLCertVerificationError))


def _describe(error: BaseException) -> str:
    if isinstance(error, exceptions.ConnectionClosed | exceptions.ChannelClosed):
        return str(error.reply_text)
    if isinstance(error, exceptions.AuthenticationError):
        return "the broker does not offer this way to log in"
    if isinstance(error, _TIMEOUTS):
        return "timed out"
    if advice := strictness_advice(error, "[broker] tls_strict"):
        return f"{error}: {advice}"
    if isinstance(error, OSError):
        return error.strerror or type(error).__name__
    if isinstance(error, exceptions.AMQPHeartbeatTimeout):
        return "the broker's heartbeats stopped"
    if isinstance(error, exceptions.StreamLostError):
        return "the connection was closed"
    return repr(error)
