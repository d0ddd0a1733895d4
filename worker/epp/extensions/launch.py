"""Launch phases (RFC 8334). They are the registry's, and an application is not the domain."""

from worker.epp.protocol.client_frames import Frame, name_value, only
from worker.epp.protocol.documents import Namespace, collapse, field, namespace, token
from worker.epp.protocol.responses import Response

launch = Namespace("urn:ietf:params:xml:ns:launch-1.0", "launch")


def asks_for_marks(frame: Frame) -> bool:
    """A claims or trademark check, whose response must not tell availability (3.1.1, 3.1.3)."""
    checks = (each for each in frame.extensions if each.tag == launch("check"))
    return any(collapse(each.get("type", "claims")) != "avail" for each in checks)


def application(frame: Frame) -> str | None:
    """The id of the application that the command is about."""
    found = (only(e, "applicationID") for e in frame.extensions if namespace(e) == launch.uri)
    return next((name_value(each) for each in found if each is not None), None)


def application_in(response: Response) -> str | None:
    data = (response.element(launch(name)) for name in ("creData", "infData"))
    return next(filter(None, (token(field(each, "applicationID")) for each in data)), None)


def is_allocated(response: Response) -> bool:
    status = field(response.element(launch("infData")), "status")
    return status is not None and collapse(status.get("s", "")) == "allocated"
