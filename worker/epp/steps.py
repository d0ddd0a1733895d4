"""What a command may want done next, and the driver that does it. Commands do no I/O themselves."""

from collections.abc import Collection, Generator, Sequence
from typing import Any, TypeAlias, TypeVar

from msgspec import Struct

from lgr_client.errors import RequestError
from lgr_client.messages.envelope import Reply, Request
from lgr_client.messages.packages import NameRequest
from worker.epp.protocol.responses import Forward, Response
from worker.epp.store_client.client import StoreClient
from worker.epp.store_client.retry_queue import NameKey, StoreUpdate

T = TypeVar("T")


class Ask(Struct, frozen=True):
    """Gives the workers' reply, or raises `RequestError`."""

    request: Request
    reply: type[Reply]


class CatchUp(Struct, frozen=True):
    """Delivers what waits for the names, and the zones' observations. Raises `RequestError`."""

    names: Sequence[NameKey]
    zones: Collection[str] = ()


class Tell(Struct, frozen=True):
    """Has the store follow the registry. Gives the package, or None if the update has to wait."""

    update: StoreUpdate
    error: RequestError | None = None
    """How the workers have already failed this command, if they have."""


class Send(Struct, frozen=True):
    """Gives the registry's `Response` to a frame, or raises what its handler does."""

    frame: bytes
    changes: NameRequest | None = None
    """The name, if the store must follow what the frame does to it."""


Step: TypeAlias = Ask | CatchUp | Tell | Send
Steps: TypeAlias = Generator[Step, Any, T]


def drive(steps: Steps[T], store: StoreClient, forward: Forward | None = None) -> T:
    """Take each step in turn. Without `forward`, none may be for the registry."""
    try:
        step = next(steps)
        while True:
            try:
                result = _take(step, store, forward)
            except BaseException as error:
                step = steps.throw(error)
            else:
                step = steps.send(result)
    except StopIteration as end:
        value: T = end.value
        return value


def _take(step: Step, store: StoreClient, forward: Forward | None) -> object:
    match step:
        case Ask():
            return store.ask(step.request, step.reply)
        case CatchUp():
            store.catch_up(step.names, step.zones)
            return None
        case Tell():
            return store.tell(step.update, step.error)
    assert forward, "a command must be judged before the registry sees it"
    response = None
    try:
        return (response := Response(forward(step.frame)))
    finally:
        if step.changes and not (response and response.is_conclusive):
            store.report("unknown_outcome", step.changes)
