"""Write docs/messages.schema.json from the message types: `python -m tools.message_schema`."""

import json
from pathlib import Path
from typing import Any

from worker.messages.schema import definitions

PATH = Path(__file__).resolve().parents[1] / "docs" / "messages.schema.json"


def schema() -> dict[str, Any]:
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "The requests and replies of lgr-worker",
        "anyOf": [{"$ref": "#/$defs/Request"}, {"$ref": "#/$defs/Reply"}],
        "$defs": definitions("#/$defs"),
    }


def render() -> str:
    return json.dumps(schema(), indent=2, ensure_ascii=False) + "\n"


if __name__ == "__main__":
    PATH.write_text(render(), "utf-8")
