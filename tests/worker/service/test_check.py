import io
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st
from prometheus_client import generate_latest

from tests.support.serving import LATIN, ask, serving, table_xml
from worker.service import Service, stdio
from worker.settings import load_settings

DE = table_xml(
    [*LATIN, "ü", "ß", "ss"],
    [("ß", "ss", "allocatable"), ("ss", "ß", "blocked")],
    meta="<version>7</version><language>de</language>",
)
FILES = {
    "de.xml": DE,
    "ldh.xml": table_xml(LATIN),
    "future.xml": table_xml("a", meta="<validity-start>2999-01-01</validity-start>"),
    "broken.xml": "<lgr",
}
LIMITS = "[limits]\nmax_request_bytes = 300000\n"


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("check"), FILES, LIMITS) as service:
        yield service


def test_the_reply_of_the_design(service):
    reply = ask(service, "check", id="1", table="de", labels=["straße", "XN--MNCHEN-3YA"])
    assert reply["results"].pop()["u_label"] == "münchen"
    assert reply == {
        "id": "1",
        "ok": True,
        "results": [
            {
                "input": "straße",
                "u_label": "straße",
                "a_label": "xn--strae-oqa",
                "table": "de",
                "table_version": service.catalog.snapshot.table("de").version,
                "disposition": "valid",
                "index_label": "strasse",
                "reasons": [],
            }
        ],
    }


def test_a_bad_label_is_a_result(service):
    by_idna, by_table = ask(service, "check", table="de", labels=["Über", "café"])["results"]
    assert (by_idna["disposition"], by_idna["u_label"], by_idna["table"]) == ("invalid", None, "de")
    assert by_idna["reasons"][0]["suggestion"] == "über"
    assert (by_table["disposition"], by_table["a_label"]) == ("invalid", "xn--caf-dma")
    assert (by_table["reasons"][0]["position"], by_table["index_label"]) == (3, None)


def test_all_of_several_tables_must_accept(service):
    results = ask(service, "check", tables=["de", "ldh"], labels=["abc", "ü", "-"])["results"]
    verdicts = [(result["disposition"], result["table"]) for result in results]
    assert verdicts == [("valid", "de"), ("invalid", "ldh"), ("invalid", "de")]
    assert [table["id"] for table in results[0]["tables"]] == ["de", "ldh"]


def test_a_thousand_labels_and_none(service):
    labels = [f"ü{number}" for number in range(1000)]
    results = ask(service, "check", table="de", labels=labels)["results"]
    assert [result["u_label"] for result in results] == labels
    assert ask(service, "check", table="de", labels=[])["results"] == []


@pytest.mark.parametrize(
    ("fields", "code", "message"),
    [
        ({"table": "xx"}, "unknown_table", "'xx'"),
        ({"table": "broken"}, "unknown_table", "does not load: broken.xml:1"),
        ({"zone": "xx"}, "unknown_zone", "'xx'"),
        ({"zone": "", "table": "de"}, "unknown_zone", "''"),
        ({}, "bad_request", "`table`, `tables` or `zone`"),
        ({"table": "de", "tables": ["de"]}, "bad_request", "not both"),
        ({"tables": []}, "bad_request", "empty"),
        ({"tables": ["de"] * 65}, "too_large", "64 tables"),
        ({"table": "de", "zoen": "x"}, "bad_request", "zoen"),
        ({"table": "de", "x" * 9999: 1}, "bad_request", "unknown field"),
        ({"table": "de", "labels": "abc"}, "bad_request", "$.labels"),
        ({"table": "de", "labels": ["a", 1]}, "bad_request", "$.labels[1]"),
        ({"table": "de", "labels": ["a"] * 1001}, "too_large", "1000 labels"),
        ({"table": "de", "labels": ["a" * 300_000]}, "too_large", "300000 bytes"),
    ],
)
def test_errors(service, fields, code, message):
    reply = ask(service, "check", id=7, **{"labels": ["a"]} | fields)
    assert (reply["id"], reply["ok"], reply["error"]["code"]) == (7, False, code)
    assert message in reply["error"]["message"]
    assert len(reply["error"]["message"]) < 400


DEEP = b"[" * 100_000 + b"]" * 100_000


@pytest.mark.parametrize(
    ("body", "request_id", "message"),
    [
        (b"", None, "truncated"),
        (b"[]", None, "`object`"),
        (b'{"id": "a"}', "a", "the ops are check, variants, tables"),
        (b'{"op": "chekc", "id": 5}', 5, "the ops are"),
        (b'{"id": {"id": 1}, "op": "tables"}', None, "$.id"),
        (b'{"id": 1.5, "op": "tables"}', None, "$.id"),
        (b'{"id": "a\\"b", "op": "check", "labels": ["x', 'a"b', "truncated"),
        (b'{"op": "check", "labels": ["\xff"], "id": "a"}', "a", "not UTF-8"),
        (b'{"op": "check", "labels": ["\\ud800", "id"], "id": "a"}', "a", "surrogate"),
        (b'{"id": "\\ud800", "op": "tables"}', None, ""),
        (b'{"id": "\xff", "op": "tables"}', None, "not UTF-8"),
        (b'{"labels": ' + DEEP + b', "op": "check", "id": "a"}', "a", "nested too deeply"),
        (b'{"id": ' + b"1" * 9999 + b', "op": "tables"}', None, ""),
        ('{"id": "a", "op": "tables"}'.encode("utf-16"), None, "not UTF-8"),
    ],
    ids=lambda value: ascii(value)[:40],
)
def test_malformed_requests_get_their_id_where_it_can_be_read(service, body, request_id, message):
    reply = json.loads(service.handle(body))
    assert (reply["id"], reply["error"]["code"]) == (request_id, "bad_request")
    assert message in reply["error"]["message"]


@given(st.integers(0, 70), st.integers(0, 5), st.binary(max_size=4))
def test_no_damage_to_a_request_is_an_internal_error(service, place, length, damage):
    body = '{"id": "1", "op": "variants", "table": "de", "labels": ["ß"], "limit": 1}'.encode()
    reply = json.loads(service.handle(body[:place] + damage + body[place + length :]))
    assert reply["ok"] or reply["error"]["code"] in ("bad_request", "unknown_table")


def test_a_fault_of_ours_is_logged_and_not_shown(service, monkeypatch, caplog):
    monkeypatch.setattr("worker.service.labels.judge", lambda *_: 1 / 0)
    job = service.accept(b'{"id": "9", "op": "check", "table": "de", "labels": []}')
    assert json.loads(job.run())["error"]["code"] == job.error == "internal"
    assert [record.request_id for record in caplog.records if record.exc_info] == ["9"]


def test_tables(service):
    reply = ask(service, "tables")
    tables = {table["id"]: table for table in reply["tables"]}
    assert list(tables) == ["de", "future", "ldh"]
    assert tables["de"]["version"] == service.catalog.snapshot.table("de").version
    assert (tables["de"]["metadata"]["version"], tables["de"]["validity"]) == ("7", "in_force")
    assert tables["future"]["validity"] == "not_yet_in_force"
    assert [table["id"] for table in reply["broken"]] == ["broken"]


def test_a_table_out_of_force_is_reported_and_can_be_refused(service, tmp_path):
    reply = ask(service, "check", table="future", labels=["a"])
    assert reply["results"][0]["disposition"] == "valid"
    assert "not in force before 2999-01-01" in reply["warnings"][0]["message"]
    with serving(tmp_path, FILES, "enforce_validity = true") as strict:
        error = ask(strict, "check", table="future", labels=["a"])["error"]
    assert error["code"] == "table_not_in_force"


def test_a_service_is_not_ready_before_it_starts():
    service = Service.from_settings(load_settings(None))
    assert not service.ready
    assert ask(service, "tables")["error"]["code"] == "unavailable"


def test_a_job_says_where_it_may_run(tmp_path):
    def kind(**request):
        job = service.accept(json.dumps({"labels": [], **request}).encode())
        return job.quick, job.computes

    with serving(tmp_path, FILES) as running:
        service = Service.from_settings(running.settings)
    service.start(background=False)
    assert kind(op="check", table="de") == (False, True)
    ask(service, "check", table="de", labels=[])
    assert kind(op="check", table="de") == kind(op="check", table="xx") == (True, False)
    assert kind(op="check", table="de", labels=["a" * 63] * 1000) == (False, True)
    assert kind(op="check", table="de", labels=["a" * 63] * 50) == (False, False)
    assert kind(op="nonsense") == (True, False)
    assert kind(op="variants", table="de") == (False, True)
    assert kind(op="check", zone="z") == (False, False)


def test_metrics_count_and_hold_no_request_text(tmp_path):
    with serving(tmp_path, FILES) as service:
        ask(service, "check", table="de", labels=["a", "b", "é"])
        ask(service, "check", table="hostile", labels=["hostile"])
        ask(service, "hostile")
    value = service.metrics_registry.get_sample_value
    assert value("lgr_requests_total", {"op": "check"}) == 2
    assert value("lgr_request_seconds_count", {"op": "unknown"}) == 1
    assert value("lgr_labels_total", {"table": "de", "disposition": "valid"}) == 2
    assert value("lgr_labels_total", {"table": "de", "disposition": "invalid"}) == 1
    assert value("lgr_errors_total", {"code": "unknown_table"}) == 1
    assert b"hostile" not in generate_latest(service.metrics_registry)
    assert all(metric.name.startswith("lgr_") for metric in service.metrics_registry.collect())


def test_stdio_answers_every_line_in_order(service):
    lines = [
        b'\xef\xbb\xbf{"id": 1, "op": "tables"}\r\n',
        b"  \r\n",
        b"nonsense\n",
        b'{"id": 3, "op": "check", "labels": ["' + b"a" * 900_000 + b'"]}\n',
        b'{"id": 4, "op": "tables"}',
    ]
    output = io.BytesIO()
    stdio.serve(service, io.BytesIO(b"".join(lines)), output)
    replies = [json.loads(line) for line in output.getvalue().splitlines()]
    outcomes = [(reply["id"], reply["ok"] or reply["error"]["code"]) for reply in replies]
    assert outcomes == [(1, True), (None, "bad_request"), (3, "too_large"), (4, True)]
