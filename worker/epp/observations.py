"""What the registry's data about a domain says, as an observation for the store."""

from typing import get_args

from msgspec import structs

from lgr_client.messages.observations import Action, ObserveRequest, Transfer
from lgr_client.messages.packages import Scope
from worker.epp.domain_names import DomainName
from worker.epp.protocol.documents import (
    Element,
    Namespace,
    collapse,
    field,
    fields,
    seconds,
    token,
)
from worker.epp.protocol.responses import Response
from worker.settings.epp import EppSettings

rgp = Namespace("urn:ietf:params:xml:ns:rgp-1.0", "rgp")

_SECONDS_A_DAY = 86_400
_PENDING: dict[str, Action] = {
    "pendingCreate": "create",
    "pendingDelete": "delete",
    "pendingTransfer": "transfer",
    "pendingUpdate": "update",
    "redemptionPeriod": "delete",
    "pendingRestore": "restore",
}
_LONGEST_ID = 255


def observation_of(name: DomainName, settings: EppSettings) -> ObserveRequest:
    """A hint that the name exists."""
    scope: Scope = "package" if settings.registry_moves_packages else "name"
    return ObserveRequest(zone=name.zone.a_name, label=name.label, scope=scope)


def redemption_seconds(settings: EppSettings) -> float:
    return settings.redemption_days * _SECONDS_A_DAY


def grace_statuses(response: Response) -> set[str]:
    """Those of RFC 3915."""
    data = (response.element(rgp(name)) for name in ("infData", "upData"))
    return {collapse(status.get("s", "")) for each in data for status in fields(each, "rgpStatus")}


def identity(parent: Element | None, name: str) -> str | None:
    """None if the element is missing, and empty for what the store could not take as an id."""
    element = field(parent, name)
    if element is None:
        return None
    text = token(element).strip()
    return text if len(text) <= _LONGEST_ID and text.isprintable() else ""


def of_info(
    about: ObserveRequest, data: Element, grace: set[str], *, is_complete: bool
) -> ObserveRequest:
    """`<domain:infData>`, with the statuses of RFC 3915. Only a complete one has every status."""
    statuses = {collapse(status.get("s", "")) for status in fields(data, "status")}
    pending = {_PENDING[status] for status in statuses | grace if status in _PENDING}
    ended = set(get_args(Action)) - pending if is_complete and statuses else set()
    # Without upDate, a name may be unchanged, or the registry may not tell.
    dates = [seconds(field(data, name)) or 0.0 for name in ("upDate", "trDate", "crDate")]
    return structs.replace(
        about,
        registrar=identity(data, "clID") or None,
        registrant=identity(data, "registrant"),
        pending=tuple(sorted(pending)),
        ended=tuple(sorted(ended)),
        date=max(dates) if dates[0] else None,
    )


def of_transfer(
    about: ObserveRequest, data: Element | None, status: str, requester: str | None = None
) -> ObserveRequest:
    """`<domain:trnData>` (RFC 5731 3.1.3). `requester` stands in for a missing `reID`."""
    requester = identity(data, "reID") or requester
    requested = seconds(field(data, "reDate"))
    about = structs.replace(about, transfer=Transfer(requester, requested) if requester else None)
    # After a cancellation it may be the requester, and after the server's own act, the server.
    acting = identity(data, "acID") or None
    sponsor = None if acting == requester or status.startswith("server") else acting
    if not status.endswith(("Approved", "Cancelled", "Rejected")):
        return structs.replace(about, registrar=sponsor, pending=("transfer",), date=requested)
    about = structs.replace(about, ended=("transfer",), date=seconds(field(data, "acDate")))
    if status.endswith("Approved"):
        return structs.replace(about, event="transferred", registrar=requester)
    return structs.replace(about, registrar=sponsor)
