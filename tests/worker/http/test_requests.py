import io
import json
import re
import threading
from concurrent.futures import ThreadPoolExecutor
from typing import get_args

import pytest

from lgr_client.messages.envelope import ErrorCode
from tests.support import ROOT
from tests.support.http_server import TOKEN, WITH_TOKEN
from tests.support.serving import eventually, serving
from tests.worker.http.conftest import ZONE
from tests.worker.registry.desk import ALICE, BOB
from tests.worker.registry.tables import LATIN_TABLE
from worker.http.messages import STATUSES
from worker.messages.codec import OPS
from worker.service import Service, stdio

LIMITS = "[limits]\nmax_request_bytes = 2000\n"
CHECK = {"op": "check", "zone": "example", "labels": ["cafe"]}


def op(name, label, **fields):
    return {"op": name, "zone": "example", "label": label, **fields}


HISTORY = [
    (200, {"id": 1, "op": "check", "table": "latin", "labels": ["café", "É", "\ud7ff", ""]}),
    (200, {"op": "variants", "table": "latin", "labels": ["été"]}),
    (200, {"op": "tables"}),
    (200, op("register", "café", id="a", **ALICE)),
    (200, op("register", "café", id="a", **ALICE)),
    (409, op("register", "café", **ALICE)),
    (409, op("register", "cafe", **BOB)),
    (200, CHECK),
    (200, CHECK | ALICE),
    (200, CHECK | {"op": "variants"}),
    (200, op("activate", "cafe", **ALICE)),
    (200, op("transfer", "café", hold="h", **BOB)),
    (409, op("deactivate", "café")),
    (200, op("release", "café", hold="h")),
    (404, op("confirm", "café", hold="h")),
    (200, op("observe", "seen")),
    (200, op("delete", "café")),
    (404, op("info", "café")),
    (422, op("register", "-")),
    (404, CHECK | {"zone": "nowhere"}),
    (404, {"op": "check", "table": "../x", "labels": []}),
    (400, {"id": "typo", "op": "check", "zoen": "example", "labels": []}),
    (413, {"id": "big"} | CHECK | {"labels": ["a" * 50] * 100}),
    (400, b'{"id": 7, "op": "check", "labels": ["\xff"]}'),
    (400, b"[" * 1500),
    (200, b'\xef\xbb\xbf{"op": "tables"}'),
]


def test_http_and_stdio_give_equal_replies(start, tmp_path):
    bodies = [b if isinstance(b, bytes) else json.dumps(b).encode() for _, b in HISTORY]
    assert {each["op"] for _, each in HISTORY if isinstance(each, dict)} == set(OPS.values())
    with serving(tmp_path / "stdio", {"latin.xml": LATIN_TABLE}, ZONE + LIMITS) as service:
        stdio.serve(service, io.BytesIO(b"\n".join(bodies)), replies := io.BytesIO())
    web, _ = start(LIMITS)
    answers = [web.post(body, WITH_TOKEN) for body in bodies]
    assert [each.body for each in answers] == replies.getvalue().splitlines()
    assert [each.status for each in answers] == [status for status, _ in HISTORY]
    assert {each.headers["content-type"] for each in answers} == {"application/json"}


def test_the_manual_has_the_status_of_every_code():
    rows = re.findall(r"(?m)^\| (\d{3}) \| (.*) \|$", (ROOT / "docs/http.md").read_text("utf-8"))
    shown = {code: int(status) for status, codes in rows for code in re.findall(r"\w+", codes)}
    assert shown == STATUSES
    assert STATUSES.keys() == set(get_args(ErrorCode))


def test_only_open_requests_pass_without_the_token(start):
    web, service = start()
    web.post(op("register", "café", **ALICE), WITH_TOKEN)
    closed = [r for _, r in HISTORY if isinstance(r, dict) and "label" in r]
    for name in ("check", "variants"):
        closed += [CHECK | {"op": name, who: text} for who in ALICE for text in ("alice", "")]
    wrong = [{}, *({"Authorization": f"Bearer {text}"} for text in ("", TOKEN[:-1], f"{TOKEN}é"))]
    wrong += [{"Authorization": TOKEN}, {"Authorization": f"Basic {TOKEN}"}]
    for request in closed:
        for headers in wrong:
            answer = web.post(request | {"id": 5}, headers)
            assert (answer.status, answer.headers["www-authenticate"]) == (401, "Bearer")
            assert (answer.json["id"], answer.json["error"]["code"]) == (5, "unauthorized")
    refused = service.metrics_registry.get_sample_value(
        "lgr_errors_total", {"code": "unauthorized"}
    )
    assert refused == len(closed) * len(wrong)
    for request in (CHECK, CHECK | {"op": "variants", "registrar": None}, {"op": "tables"}):
        answer = web.post(request)
        assert answer.status == 200 and b"alice" not in answer.body
    package = web.post(op("info", "café"), {"authorization": f"bearer  {TOKEN}"}).json["package"]
    assert (package["registrant"], package["active"]) == ("alice", ["café"])


@pytest.mark.parametrize("token", ["", 'token = ""\n', 'token = " "\n'])
def test_with_no_token_nobody_has_it(start, token):
    web, _ = start(http=f'[http]\nlisten = "127.0.0.1:0"\n{token}')
    for header in ("Bearer", "Bearer ", "Bearer None", ""):
        assert web.post(op("register", "a"), {"Authorization": header}).status == 401


def test_checks_that_share_a_query_each_get_their_own_answer(start, monkeypatch):
    web, service = start()
    web.post(op("register", "café", **ALICE), WITH_TOKEN)
    asked = [CHECK, CHECK | ALICE, CHECK | {"labels": ["free"]}, CHECK | {"table": "nowhere"}] * 10
    asked = [request | {"id": number} for number, request in enumerate(asked)]
    expected = [service.handle(json.dumps(each).encode()) for each in asked]
    sizes, run_together = [], Service.run_together
    monkeypatch.setattr(
        Service, "run_together", lambda s, jobs: sizes.append(len(jobs)) or run_together(s, jobs)
    )
    with ThreadPoolExecutor(len(asked)) as pool:
        for _ in range(200):
            answers = list(pool.map(lambda each: web.post(each, WITH_TOKEN), asked))
            assert [each.body for each in answers] == expected
            assert [each.status for each in answers] == [200, 200, 200, 404] * 10
            if sizes:
                break
    assert sizes


def test_listings_hold_up_no_check_and_are_bounded(start, monkeypatch):
    files = dict.fromkeys(["latin.xml", "set/de.xml"], LATIN_TABLE)
    web, _service = start("max_listings = 5\nwait_seconds = 1.5\n", files)
    release, answer = threading.Event(), Service.answer

    def stuck_if_listing(self, request, *more):
        if OPS[type(request)] == "variants" and request.dispositions != []:
            assert release.wait(60)
        return answer(self, request, *more)

    monkeypatch.setattr(Service, "answer", stuck_if_listing)
    listings = [
        lambda: web.post(CHECK | {"op": "variants"}),
        lambda: web.request("GET", "/?name=a"),
        lambda: web.get("/set/de/a/variants"),
    ]
    with ThreadPoolExecutor(6) as pool:
        waiting = [pool.submit(each) for each in listings * 2]
        while not any(each.done() for each in waiting):
            release.wait(0.01)
        long = {"op": "check", "table": "latin", "labels": ["a" * 40] * 1000}
        assert [web.post(each).status for each in (CHECK, long, {"op": "tables"})] == [200] * 3
        assert web.get("/set/de/a").status == 200
        assert [each.result().status for each in waiting if each.done()] == [503]
        release.wait(1.6)
        release.set()
    assert sorted(each.result().status for each in waiting) == [200, 200, 503, 503, 503, 503]
    assert listings[0]().status == 200


def test_checks_that_wait_too_long_for_a_thread_are_503_and_never_run(start, monkeypatch):
    web, service = start("wait_seconds = 1\n[store]\nmax_connections = 1\n")
    busy, release, accepted = threading.Event(), threading.Event(), []
    answer, accept = Service.answer, Service.accept

    def stuck_if_info(self, request, *more):
        if OPS[type(request)] == "info":
            busy.set()
            assert release.wait(60)
        return answer(self, request, *more)

    monkeypatch.setattr(Service, "answer", stuck_if_info)
    monkeypatch.setattr(Service, "accept", lambda *both: accepted.append(1) or accept(*both))
    with ThreadPoolExecutor(21) as pool:
        pool.submit(web.post, op("info", "a"), WITH_TOKEN)
        assert busy.wait(60)
        checks = [pool.submit(web.post, CHECK) for _ in range(20)]
        eventually(lambda: len(accepted) == 21)
        release.wait(1.5)
        release.set()
    assert {each.result().status for each in checks} == {503}
    sample = service.metrics_registry.get_sample_value
    assert sample("lgr_errors_total", {"code": "unavailable"}) == 20
    assert sample("lgr_store_seconds_count", {"access": "read"}) == 1


def test_a_store_that_cannot_tell_is_503_everywhere(start):
    web, _ = start("[store]\ncreate = false\n")
    page = web.request("GET", "/?name=free.example")
    answers = [web.post(CHECK), web.get("/v1/rdap/a.example"), page]
    assert [each.status for each in answers] == [503] * 3
    assert b"We cannot tell" in page.body and b"registry.db" not in page.body


def test_rdap(start):
    web, _ = start()
    web.post(op("register", "zöl", **ALICE), WITH_TOKEN)
    names = [{"ldhName": "zol.example", "unicodeName": "zol.example"}]
    variant = {"relation": ["registered", "conjoined"], "idnTable": "latin", "variantNames": names}
    for name in ("zöl.example", "XN--ZL-FKA.EXAMPLE."):
        assert web.get(f"/v1/rdap/{name}").json == {"variants": [variant]}
    for name, status in [("a.example", 404), ("zöl.test", 404), ("zöl", 400), ("\n/.example", 404)]:
        answer = web.get(f"/v1/rdap/{name}")
        assert answer.status == answer.json["errorCode"] == status


def test_a_fault_of_ours_is_500_and_says_no_more(start, monkeypatch, caplog):
    web, _ = start()
    monkeypatch.setattr(Service, "answer", lambda *_: 1 / 0)
    for answer in (web.post(CHECK), web.request("GET", "/?name=a")):
        assert (answer.status, answer.json["error"]["code"]) == (500, "internal")
    assert caplog.text.count("ZeroDivisionError") == 2
