"""Seeded requests that are made from the description, and whether the answers fit it."""

import json
from urllib.parse import quote, urlencode

import jsonschema
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis_jsonschema import from_schema

from tests.support.http_server import HTTP_SECTION, WITH_TOKEN, server_thread
from tests.support.serving import serving
from tests.worker.http.conftest import ZONE
from tests.worker.registry.tables import LATIN_TABLE
from worker.http import openapi

DESCRIPTION = openapi.description()
SCHEMAS = DESCRIPTION["components"]["schemas"]
REQUESTS = [each["$ref"].rpartition("/")[2] for each in SCHEMAS["Request"]["anyOf"]]
LABELS = st.text("eéöo", min_size=1, max_size=2)
# Random text names no zone, table or held name, and so would never get past the first check.
LIKELY = {
    "zone": st.just("example"),
    "set": st.just("set"),
    "table": st.sampled_from(["latin", "de"]),
    "hold": st.just("h"),
    "registrar": st.just("r"),
    "registrant": st.sampled_from("ab"),
    "label": LABELS,
    "other": LABELS,
    "labels": st.lists(LABELS | st.text(), max_size=3),
    "name": (LABELS | st.text()).map("{}.example".format),
}


@pytest.fixture(scope="module")
def web(tmp_path_factory):
    files = dict.fromkeys(["latin.xml", "set/de.xml"], LATIN_TABLE)
    folder = tmp_path_factory.mktemp("openapi")
    with serving(folder, files, ZONE + HTTP_SECTION) as service, server_thread(service) as web:
        yield web


def likelier(draw, values):
    """All fields but at most one get values that exist."""
    wild = draw(st.sampled_from([None, None, *values]))
    return values | {k: draw(LIKELY[k]) for k in values if k in LIKELY and k != wild}


def assert_described(operation, answer):
    assert answer.status < 500, answer.body
    described = operation["responses"].get(str(answer.status)) or operation["responses"]["default"]
    ((media_type, content),) = described["content"].items()
    assert answer.headers["content-type"].startswith(media_type)
    if media_type == "application/json":
        schema = content["schema"] | {"components": DESCRIPTION["components"]}
        jsonschema.Draft202012Validator(schema).validate(answer.json)


def test_it_is_served_and_its_schemas_are_sound(web):
    assert web.get("/v1/openapi.json").json == json.loads(json.dumps(DESCRIPTION))
    for schema in SCHEMAS.values():
        jsonschema.Draft202012Validator.check_schema(schema)


@pytest.mark.parametrize("kind", REQUESTS)
def test_no_message_gets_a_500(web, kind):
    bodies, seen = from_schema(SCHEMAS[kind] | {"components": {"schemas": SCHEMAS}}), set()

    @settings(max_examples=20)
    @given(st.data())
    def run(data):
        answer = web.post(likelier(data.draw, data.draw(bodies)), WITH_TOKEN)
        assert_described(DESCRIPTION["paths"]["/v1/requests"]["post"], answer)
        seen.add(answer.json.get("error", {}).get("code"))

    run()
    assert seen - {"bad_request", "unknown_zone", "unknown_table"}


@pytest.mark.parametrize("path", [p for p, each in DESCRIPTION["paths"].items() if "get" in each])
def test_no_path_gets_a_500(web, path):
    operation = DESCRIPTION["paths"][path]["get"]
    parameters = {each["name"]: from_schema(each["schema"]) for each in operation["parameters"]}

    @settings(max_examples=60)
    @given(st.data())
    def run(data):
        values = likelier(data.draw, data.draw(st.fixed_dictionaries(parameters)))
        target = path.format(**{name: quote(text) for name, text in values.items()})
        query = f"?{urlencode(values)}" * (path == "/")
        assert_described(operation, web.request("GET", target + query))

    run()
