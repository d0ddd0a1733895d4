"""Each op as both clients offer it: its arguments, its request and the type of its reply."""

import inspect
import uuid
from collections.abc import Callable, Iterable
from typing import Any, Generic, TypedDict, TypeVar, Unpack

import msgspec

from lgr_client.errors import BrokerError, RequestError
from lgr_client.messages import observations, packages
from lgr_client.messages.envelope import Error, Reply, Request
from lgr_client.messages.labels import CheckRequest, LabelsReply, VariantsRequest
from lgr_client.messages.packages import PackageReply, Scope
from lgr_client.messages.tables import TablesReply, TablesRequest
from lgr_client.settings.broker import Lane

_R = TypeVar("_R", bound=Reply)


class Options(TypedDict, total=False):
    id: str | int | None
    """Unique unless given. A write that is sent again with the same id is applied once."""
    timeout: float | None
    """Seconds, in place of the client's."""
    lane: Lane | None
    """In place of the client's choice."""


class HolderOptions(Options, total=False):
    registrar: str | None
    registrant: str | None


class Judged(HolderOptions, total=False):
    table: str | None
    tables: list[str] | None


class Observed(HolderOptions, total=False):
    basis: observations.Basis
    revision: str | None
    hold: str | None
    message: str | None
    date: float | None
    event: observations.Event | None
    pending: tuple[observations.Action, ...]
    ended: tuple[observations.Action, ...]
    transfer: observations.Transfer | None
    review: observations.Review | None
    outcome: observations.Outcome | None
    application: str | None
    redemption_seconds: float
    scope: Scope


class _Status(msgspec.Struct):
    error: Error | None = None


class Call(Generic[_R]):
    def __init__(self, request: type[Request], reply: type[_R], **fields: Any) -> None:
        self.timeout: float | None = fields.pop("timeout", None)
        self.lane: Lane | None = fields.pop("lane", None)
        self._reply = reply
        if fields.get("id") is None:
            fields["id"] = uuid.uuid4().hex
        try:
            self.body = msgspec.json.encode(request(**fields))
        except UnicodeEncodeError:
            raise RequestError("bad_request", "the request holds a lone surrogate") from None

    def read(self, body: bytes) -> _R:
        """Raises `RequestError` for an error reply."""
        try:
            if error := msgspec.json.decode(body, type=_Status).error:
                raise RequestError(error.code, error.message)
            return msgspec.json.decode(body, type=self._reply)
        except msgspec.DecodeError as error:
            raise BrokerError(f"the reply cannot be read: {error}") from None


def describe(method: Any, operation: Callable[..., object]) -> None:
    """Give a client's method the name, help and parameters of its operation."""
    this = inspect.Parameter("self", inspect.Parameter.POSITIONAL_ONLY)
    parameters = inspect.signature(operation).parameters.values()
    method.__name__ = method.__qualname__ = operation.__name__
    method.__doc__ = operation.__doc__
    method.__signature__ = inspect.Signature([this, *parameters])


def check(
    labels: str | Iterable[str], *, zone: str | None = None, **options: Unpack[Judged]
) -> Call[LabelsReply]:
    """May these labels be registered? Give `table`, `tables` or `zone`."""
    return Call(CheckRequest, LabelsReply, labels=_listed(labels), zone=zone, **options)


def variants(
    labels: str | Iterable[str],
    *,
    zone: str | None = None,
    dispositions: str | Iterable[str] | None = None,
    limit: int | None = None,
    **options: Unpack[Judged],
) -> Call[LabelsReply]:
    """Check the labels, and list up to `limit` variants of each."""
    return Call(
        VariantsRequest,
        LabelsReply,
        labels=_listed(labels),
        zone=zone,
        dispositions=None if dispositions is None else _listed(dispositions),
        limit=limit,
        **options,
    )


def tables(**options: Unpack[Options]) -> Call[TablesReply]:
    """The tables and zones of whichever worker answers."""
    return Call(TablesRequest, TablesReply, **options)


def register(
    zone: str,
    label: str,
    *,
    hold: str | None = None,
    variants: str | Iterable[str] | None = None,
    **options: Unpack[Judged],
) -> Call[PackageReply]:
    """Register a name, and activate `variants`. With `hold`, it waits for `confirm`."""
    named = None if variants is None else _listed(variants)
    return _on_package(packages.RegisterRequest, zone, label, hold=hold, variants=named, **options)


def activate(
    zone: str,
    label: str,
    *,
    hold: str | None = None,
    variants: str | Iterable[str] | None = None,
    **options: Unpack[HolderOptions],
) -> Call[PackageReply]:
    """Make a reserved variant active, or else these `variants` of the name."""
    named = None if variants is None else _listed(variants)
    return _on_package(packages.ActivateRequest, zone, label, hold=hold, variants=named, **options)


def deactivate(zone: str, label: str, **options: Unpack[HolderOptions]) -> Call[PackageReply]:
    """Make an active name reserved."""
    return _on_package(packages.DeactivateRequest, zone, label, **options)


def transfer(
    zone: str,
    label: str,
    *,
    scope: Scope = "package",
    hold: str | None = None,
    **options: Unpack[HolderOptions],
) -> Call[PackageReply]:
    """Give the package to the `registrar` and `registrant` named."""
    return _on_package(packages.TransferRequest, zone, label, scope=scope, hold=hold, **options)


def delete(
    zone: str, label: str, *, scope: Scope = "package", **options: Unpack[HolderOptions]
) -> Call[PackageReply]:
    """Free the package, or with the scope `name` this name alone."""
    return _on_package(packages.DeleteRequest, zone, label, scope=scope, **options)


def info(
    zone: str, label: str, *, with_revision: bool = False, **options: Unpack[HolderOptions]
) -> Call[PackageReply]:
    """The package that has this name."""
    return _on_package(packages.InfoRequest, zone, label, with_revision=with_revision, **options)


def confirm(
    zone: str, label: str, *, hold: str, date: float | None = None, **options: Unpack[Options]
) -> Call[PackageReply]:
    """Complete a held `register`, `activate` or `transfer`."""
    return _on_package(packages.ConfirmRequest, zone, label, hold=hold, date=date, **options)


def release(zone: str, label: str, *, hold: str, **options: Unpack[Options]) -> Call[PackageReply]:
    """Undo a held `register`, `activate` or `transfer`."""
    return _on_package(packages.ReleaseRequest, zone, label, hold=hold, **options)


def observe(zone: str, label: str, **options: Unpack[Observed]) -> Call[observations.ObserveReply]:
    """Tell the store what the registry has shown of a name."""
    request, reply = observations.ObserveRequest, observations.ObserveReply
    return Call(request, reply, zone=zone, label=label, **options)


def _on_package(request: type[Request], zone: str, label: str, **fields: Any) -> Call[PackageReply]:
    return Call(request, PackageReply, zone=zone, label=label, **fields)


def _listed(texts: str | Iterable[str]) -> list[str]:
    return [texts] if isinstance(texts, str) else list(texts)
