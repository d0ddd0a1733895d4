"""Write docs/messages.schema.json from the message types: `python -m tools.message_schema`."""

import inspect
import json
from pathlib import Path
from typing import Any

import msgspec

from lgr_client.messages.envelope import ErrorReply
from lgr_client.messages.labels import LabelsReply
from lgr_client.messages.observations import ObserveReply
from lgr_client.messages.packages import PackageReply
from lgr_client.messages.tables import TablesReply
from worker.messages.codec import AnyRequest

PATH = Path(__file__).resolve().parents[1] / "docs" / "messages.schema.json"
_REPLIES = (LabelsReply, TablesReply, PackageReply, ObserveReply, ErrorReply)


def schema() -> dict[str, Any]:
    (request, *replies), definitions = msgspec.json.schema_components([AnyRequest, *_REPLIES])
    for definition in definitions.values():
        if "description" in definition:
            # Python 3.13 strips a docstring's indentation, and earlier versions do not.
            definition["description"] = inspect.cleandoc(definition["description"])
    for reply in _REPLIES:
        definition = definitions[reply.__name__]
        definition["properties"]["ok"] = {"const": reply is not ErrorReply}
        definition["required"] = ["id", "ok", *definition["required"]]
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "The requests and replies of lgr-worker",
        "anyOf": [{"$ref": "#/$defs/Request"}, {"$ref": "#/$defs/Reply"}],
        "$defs": {"Request": {"anyOf": request["anyOf"]}, "Reply": {"anyOf": replies}}
        | definitions,
    }


def render() -> str:
    return json.dumps(schema(), indent=2, ensure_ascii=False) + "\n"


if __name__ == "__main__":
    PATH.write_text(render(), "utf-8")
