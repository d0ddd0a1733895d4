"""The JSON Schema of the messages, made from their types."""

import inspect
from typing import Any

import msgspec

from lgr_client.messages.envelope import ErrorReply
from lgr_client.messages.labels import LabelsReply
from lgr_client.messages.observations import ObserveReply
from lgr_client.messages.packages import PackageReply
from lgr_client.messages.tables import TablesReply
from worker.messages.codec import AnyRequest

_REPLIES = (LabelsReply, TablesReply, PackageReply, ObserveReply, ErrorReply)


def definitions(place: str, *others: type) -> dict[str, Any]:
    """By name, with `Request` and `Reply` for any message. They refer to each other at `place`."""
    (request, *replies), found = msgspec.json.schema_components(
        [AnyRequest, *_REPLIES, *others], ref_template=f"{place}/{{name}}"
    )
    for definition in found.values():
        if "description" in definition:
            # Python 3.13 strips a docstring's indentation, and earlier versions do not.
            definition["description"] = inspect.cleandoc(definition["description"])
    for reply in _REPLIES:
        definition = found[reply.__name__]
        definition["properties"]["ok"] = {"const": reply is not ErrorReply}
        definition["required"] = ["id", "ok", *definition["required"]]
    any_reply = {"anyOf": replies[: len(_REPLIES)]}
    return {"Request": {"anyOf": request["anyOf"]}, "Reply": any_reply} | found
