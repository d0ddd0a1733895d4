"""`poll` (RFC 5730 2.9.2.3): a message tells what the registry has done on its own."""

from collections.abc import Iterable, Iterator

from msgspec import structs

from lgr_client.messages.observations import ObserveRequest, Outcome
from worker.epp import observations
from worker.epp.domain_names import EppZones
from worker.epp.extensions import launch
from worker.epp.observations import observation_of, redemption_seconds
from worker.epp.protocol.documents import (
    Element,
    Namespace,
    collapse,
    epp,
    field,
    is_true,
    seconds,
    token,
)
from worker.epp.protocol.responses import Code, Response
from worker.epp.steps import Send, Steps, Tell
from worker.epp.store_client.retry_queue import StoreUpdate
from worker.settings.epp import EppSettings

_change_poll = Namespace("urn:ietf:params:xml:ns:changePoll-1.0", "changePoll")
_LONGEST_NAME = 255


def poll(
    frame: bytes,
    client_id: str,
    mappings: Iterable[Namespace],
    zones: EppZones,
    settings: EppSettings,
) -> Steps[bytes]:
    response: Response = yield Send(frame)
    for shown in _observed_in(response, client_id, mappings, zones, settings):
        yield Tell(StoreUpdate(shown))
    return response.data


def _observed_in(
    response: Response,
    client_id: str,
    mappings: Iterable[Namespace],
    zones: EppZones,
    settings: EppSettings,
) -> Iterator[ObserveRequest]:
    if response.code != Code.MESSAGE:
        return
    queue = response.find(epp("msgQ"))
    message = f"#{'' if queue is None else queue.get('id', '')}"
    for mapping, kind in ((m, k) for m in mappings for k in ("trnData", "panData", "infData")):
        data = response.element(mapping(kind))
        text = token(field(data, "name"))
        name = zones.find(text) if len(text) <= _LONGEST_NAME else None
        if data is None or name is None or name.is_repaired:
            continue
        about = structs.replace(observation_of(name, settings), basis="message", message=message)
        if kind == "trnData":
            found = [observations.of_transfer(about, data, token(field(data, "trStatus")))]
        elif kind == "panData":
            about = structs.replace(about, redemption_seconds=redemption_seconds(settings))
            found = _of_outcome(about, data, response, client_id)
        else:
            found = _of_change(about, data, response)
        for shown in found:
            if shown.date is None:
                # It was queued no earlier than it happened, which can only show that it is old.
                shown = structs.replace(shown, basis="hint", date=seconds(field(queue, "qDate")))
            if response.is_exact:
                yield shown
            elif not shown.outcome:
                yield structs.replace(shown, basis="hint")


def _of_outcome(
    about: ObserveRequest, data: Element, response: Response, client_id: str
) -> list[ObserveRequest]:
    name = field(data, "name")
    approved = None if name is None else is_true(name, "paResult")
    if approved is None:
        return []
    identifiers = field(data, "paTRID")
    transaction = "" if identifiers is None else token(identifiers.find("{*}svTRID"))
    about = structs.replace(about, date=seconds(field(data, "paDate")))
    outcome = Outcome(approved, transaction or None)
    found = [structs.replace(about, outcome=outcome, application=launch.application_in(response))]
    if approved and launch.is_allocated(response):
        # The application may be one that we never saw.
        created = structs.replace(about, redemption_seconds=0, event="created", ended=("create",))
        found.append(structs.replace(created, registrar=client_id))
    return found


def _of_change(about: ObserveRequest, data: Element, response: Response) -> list[ObserveRequest]:
    """With or without the `changeData` of RFC 8590."""
    if launch.application_in(response):
        return []
    shown = observations.of_info(
        about, data, observations.grace_statuses(response), is_complete=True
    )
    change = response.element(_change_poll("changeData"))
    if change is None:
        return [structs.replace(shown, date=None)]
    element, date = field(change, "operation"), seconds(field(change, "date"))
    operation, op = token(element), "" if element is None else collapse(element.get("op", ""))
    about, shown = (structs.replace(each, date=date) for each in (about, shown))
    is_approval = (operation, op) == ("transfer", "approve")
    is_delete = operation in ("delete", "autoDelete")
    if operation == "autoPurge" or (is_delete and op == "purge"):
        return [structs.replace(about, event="purged")]
    if collapse(change.get("state", "")) == "before":
        # The message with the new sponsor is yet to come.
        closed = structs.replace(about, basis="hint", pending=("transfer",))
        return [closed] if is_approval else []
    if is_approval:
        shown = structs.replace(shown, event="transferred", pending=(), ended=("transfer",))
    elif is_delete:
        shown = structs.replace(shown, pending=("delete",), ended=())
    elif operation == "restore":
        shown = structs.replace(shown, event="created", pending=(*shown.pending, "restore"))
    elif operation == "create":
        shown = structs.replace(shown, event="created")
    return [shown]
