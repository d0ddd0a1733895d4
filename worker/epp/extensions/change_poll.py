"""ChangeData poll (RFC 8590): what the registry did to an object on its own."""

from dataclasses import dataclass

from worker.epp.protocol.documents import Namespace, collapse, field, seconds, token
from worker.epp.protocol.responses import Response

change_poll = Namespace("urn:ietf:params:xml:ns:changePoll-1.0", "changePoll")


@dataclass(frozen=True)
class ChangeData:
    operation: str
    op: str
    date: float | None
    is_before: bool
    """The message shows the object as it was before the change."""

    @property
    def is_purge(self) -> bool:
        is_delete = self.operation in ("delete", "autoDelete")
        return self.operation == "autoPurge" or (is_delete and self.op == "purge")


def change_in(response: Response) -> ChangeData | None:
    data = response.element(change_poll("changeData"))
    if data is None:
        return None
    operation = field(data, "operation")
    return ChangeData(
        token(operation),
        "" if operation is None else collapse(operation.get("op", "")),
        seconds(field(data, "date")),
        collapse(data.get("state", "")) == "before",
    )
