"""The grace periods of RFC 3915. They are the registry's: we read restores and statuses."""

from worker.epp.extensions.extension import Extension
from worker.epp.protocol.client_frames import Frame
from worker.epp.protocol.documents import Namespace, collapse, fields
from worker.epp.protocol.responses import Response

rgp = Namespace("urn:ietf:params:xml:ns:rgp-1.0", "rgp")


class Rgp(Extension):
    namespace = rgp
    served = False


def restores(frame: Frame) -> bool:
    return any(element.tag == rgp("update") for element in frame.extensions)


def statuses(response: Response) -> set[str]:
    data = (response.element(rgp(name)) for name in ("infData", "upData"))
    return {collapse(status.get("s", "")) for each in data for status in fields(each, "rgpStatus")}


EXTENSION = Rgp()
