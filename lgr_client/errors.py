"""What a client raises."""

from lgr_client.messages.envelope import ErrorCode


class RequestError(Exception):
    """An `ErrorReply` as an exception: a worker raises it to refuse, and a client on the reply."""

    def __init__(self, code: ErrorCode, message: str) -> None:
        super().__init__(code, message)
        self.code: ErrorCode = code
        self.message = message

    def __str__(self) -> str:
        return self.message


class BrokerError(RequestError):
    """No broker could be reached, or no worker answered. A write may still have happened."""

    def __init__(self, message: str) -> None:
        super().__init__("unavailable", message)
        self.args = (message,)


class SettingsError(Exception):
    """The configuration cannot be used. The message names the place, and holds no secret."""
