import json
import re
from typing import get_args

import jsonschema
import pytest

from lgr_client.messages.envelope import ErrorCode
from tests.support import ROOT, copy_example_config, run_lgr
from tests.support.docs import blocks
from tools import message_schema
from worker.messages.codec import OPS
from worker.service import Service
from worker.settings import load_settings

PAGE = "docs/messages.md"


@pytest.fixture
def config(tmp_path):
    return copy_example_config(tmp_path)


def validate(message, kind):
    definitions = json.loads(message_schema.PATH.read_text("utf-8"))["$defs"]
    jsonschema.validate(message, {"$ref": f"#/$defs/{kind}", "$defs": definitions})


def test_the_schema_is_current():
    current = message_schema.PATH.read_text("utf-8") == message_schema.render()
    assert current, "run python -m tools.message_schema"


def test_the_schema_refuses_what_the_service_does():
    with pytest.raises(jsonschema.ValidationError):
        validate({"op": "check", "labels": [], "zoen": "x"}, "Request")
    with pytest.raises(jsonschema.ValidationError):
        validate({"id": 1, "ok": False, "results": []}, "Reply")


def test_the_examples_are_what_the_service_says(config):
    compared = 0
    with Service.from_settings(load_settings(config, {})) as service:
        for example in map(json.loads, blocks(PAGE, "json")):
            if "op" in example:
                validate(example, "Request")
                reply = service.handle(json.dumps(example).encode()).decode()
                validate(json.loads(reply), "Reply")
            else:
                assert json.loads(re.sub('(?<="table_version":")\\w+', "…", reply)) == example
                compared += 1
    assert compared == 3


def test_every_op_and_error_is_on_the_page():
    page = (ROOT / PAGE).read_text("utf-8")
    assert [name for name in (*OPS.values(), *get_args(ErrorCode)) if f"`{name}`" not in page] == []


def test_the_sample_requests_give_the_same_replies_each_time(config, monkeypatch):
    monkeypatch.setenv("LGR_METRICS_LISTEN", "127.0.0.1:0")
    requests = (config.parent / "requests.jsonl").read_text("utf-8")
    first, second = (
        run_lgr("worker", "--config", config, "--stdio", input=requests) for _ in range(2)
    )
    assert (first.returncode, first.stdout) == (0, second.stdout), first.stderr
    replies = [json.loads(line) for line in first.stdout.splitlines()]
    for request, reply in zip(map(json.loads, requests.splitlines()), replies, strict=True):
        validate(request, "Request")
        validate(reply, "Reply")
        assert reply["ok"] is (reply["id"] != "mistake")
    (look_alike,) = (reply for reply in replies if reply["id"] == "look-alike")
    assert [result["available"] for result in look_alike["results"]] == [False, True]
