"""What is refused of a request before any name is looked up. A refusal is a `RequestError`."""

from lgr_client.errors import RequestError
from lgr_client.messages import packages as messages
from lgr_client.messages.envelope import quoted
from lgr_client.messages.observations import ObserveRequest
from lgr_engine import Reason
from lgr_engine.idna2008 import parse_label
from worker.registry.policy.names import CONTROL, stored_label


def checked_label(request: messages.NameRequest, longest_identity: int) -> str:
    """The label of a well-formed request, as it is stored."""
    fields = ("registrar", "registrant", "hold", "application")
    check_identities(longest_identity, **{field: getattr(request, field, None) for field in fields})
    if isinstance(request, messages.RegisterRequest):
        if request.table is not None and request.tables is not None:
            raise RequestError("bad_request", "give `table` or `tables`, not both")
        if request.tables == []:
            raise RequestError("bad_request", "`tables` must name at least one table")
    elif isinstance(request, messages.TransferRequest) and (
        request.registrar is None and request.registrant is None
    ):
        raise RequestError("bad_request", "a transfer needs a new `registrar` or `registrant`")
    elif isinstance(request, ObserveRequest):
        check_identities(
            longest_identity,
            requester=request.transfer.requester if request.transfer else None,
            transaction=request.review.transaction if request.review else None,
        )
    if (label := stored_label(request.label)) is not None:
        return label
    if isinstance(request, messages.RegisterRequest | messages.ActivateRequest):
        reason = parse_label(request.label)
        assert isinstance(reason, Reason)
        raise invalid_label(request.label, reason.message)
    raise not_found(request.label)


def check_identities(longest: int, **identities: str | None) -> None:
    """Refuse what a database would cut short or reject."""
    for field, text in identities.items():
        if text and len(text) > longest:
            raise RequestError(
                "too_large", f"`{field}` is longer than {longest} characters (max_identity_length)"
            )
        if text and CONTROL.search(text):
            raise RequestError("bad_request", f"`{field}` holds a control character")


def invalid_label(label: str, cause: str) -> RequestError:
    return RequestError("invalid_label", f"{quoted(label)} cannot be registered: {cause}")


def not_found(label: str) -> RequestError:
    return RequestError("not_found", f"no package has the name {quoted(label)}")
