"""The fields and statuses of gbxyz/lgr_server."""

import json

import pytest

from tests.support.http_server import HTTP_SECTION, server_thread
from tests.support.serving import serving
from tests.worker.registry.tables import LATIN_TABLE


@pytest.fixture(scope="module")
def web(tmp_path_factory):
    files = {"set/und-Latn.xml": LATIN_TABLE, "set/own_name.xml": LATIN_TABLE, "set/de.xml": "<lgr"}
    folder = tmp_path_factory.mktemp("lgr_server")
    with serving(folder, files, HTTP_SECTION) as service, server_thread(service) as web:
        yield web


@pytest.mark.parametrize("label", ["café", "xn--caf-dma", "XN--CAF-DMA"])
def test_a_label(web, label):
    answer = web.get(f"/set/und-Latn/{label}")
    assert answer.headers["content-type"] == "application/json; charset=utf-8"
    assert answer.json == {
        "u_label": "café",
        "a_label": "xn--caf-dma",
        "code_points": [99, 97, 102, 233],
        "tag": "und-Latn",
        "invalid_code_points": [],
        "eligible": True,
        "disposition": "valid",
        "index_label": "cafe",
        "is_index_label": False,
        "approx_variants": 2,
    }


def test_an_index_label_and_an_invalid_one(web):
    own = web.get("/set/und-Latn/ü").json
    assert (own["index_label"], own["is_index_label"]) == ("xn--tda", True)
    fields = "invalid_code_points", "eligible", "disposition", "index_label", "approx_variants"
    invalid = web.get("/set/und-Latn/бaя").json
    assert [invalid[field] for field in fields] == [[0x431, 0x44F], False, "invalid", None, 0]


@pytest.mark.parametrize(
    ("path", "answer"),
    [
        ("/heartbeat", True),
        ("/heartbeat/anything", True),
        ("/set/own_name/café/cafe", True),
        ("/set/und-Latn/naive/xn--nave-6pa", True),
        ("/set/und-Latn/a/a/ignored", True),
        ("/set/und-Latn/café/cafa", False),
        ("/set/und-Latn/café/б", False),
        ("/set/und-Latn/a/variants", []),
        (
            "/set/und-Latn/i/variants",
            [
                {
                    "u_label": "ï",
                    "a_label": "xn--gda",
                    "code_points": [239],
                    "disposition": "blocked",
                }
            ],
        ),
    ],
)
def test_answers(web, path, answer):
    found = web.get(path)
    assert (found.status, found.json) == (200, answer)
    assert found.headers["access-control-allow-origin"] == "*"


def test_the_limit_counts_the_label_itself(web):
    assert len(web.get(f"/set/und-Latn/{'e' * 8}/variants").json) == 255


@pytest.mark.parametrize(
    ("status", "paths"),
    [
        (400, ["/set", "/set/und-Latn", "/set/de/a/b/c/d", "/set/../a", "/set/DE/a"]),
        (400, [f"/set/und-Latn/{'e' * n}/variants" for n in (9, 60)]),
        (404, ["/none/de/a", "/none/DE/a", "/set/tlh/a", "/set/de/a"]),
        (404, [f"/set/und-Latn/{rest}" for rest in ("", "xn--", "É", "a\nb", "a/", "a/-", "б/a")]),
        (404, ["/set/und-Latn/б/variants"]),
    ],
)
def test_errors(web, status, paths):
    for path in paths:
        answer = web.get(path)
        assert (answer.status, [*answer.json]) == (status, ["error", "message"]), path
        assert answer.json["error"] == status


def test_the_published_tables_give_the_expected_results(start, shared):
    ids = "root-zone/und-Arab", "root-zone/und-Latn", "second-level-reference/de"
    files = {f"{each}.xml": (shared / f"tables/{each}.xml").read_text("utf-8") for each in ids}
    web, _ = start(files=files, zone="")
    listed = 0
    for table in ids:
        for line in (shared / f"vectors/{table}.jsonl").read_text("utf-8").splitlines()[:60]:
            expected = json.loads(line)
            info = web.get(f"/{table}/{expected['label']}")
            if info.status == 200:
                assert info.json["disposition"] == expected["disposition"]
                variants = web.get(f"/{table}/{expected['label']}/variants")
                for each in (
                    variants.json if variants.status == 200 and "variants" in expected else ()
                ):
                    assert dict(expected["variants"])[each["u_label"]] == each["disposition"]
                    listed += 1
    assert listed > 100
