"""Checks that wait together share one query, and each gets the answer that it would get alone."""

import json
from itertools import product

from tests.worker.registry.desk import ALICE, BOB, LINKED, fill, query
from tests.worker.registry.tables import both_ways, latin
from worker.registry import batch


def body(*labels, **fields):
    place = {} if "zones" in fields else {"zone": "example"}
    return json.dumps({"op": "check", "labels": labels} | place | fields).encode()


def together(desk, bodies):
    return desk.service.run_together([desk.service.accept(each) for each in bodies])


def alone(desk, bodies):
    return [desk.service.handle(each) for each in bodies]


MIXED = [
    body("cafe", id=1, **ALICE),
    body("cafe", id=2, **BOB),
    body("café", "free", "not valid", id=3),
    body("xn--caf-dma", "naive", zones=["example", "example"], **BOB),
    body("free", tables=["latin"]),
    body(),
]


def test_one_query_gives_each_its_own_answer(open_desk, queries):
    desk = open_desk(others=LINKED)
    desk.do("register", "café", **ALICE)
    desk.do("register", "naïve", zone="other", **ALICE)
    expected = alone(desk, MIXED)
    queries.clear()
    assert together(desk, MIXED) == expected
    assert len([each for each in queries if "key_digest" in each]) == 1
    first = [json.loads(reply)["results"][0]["available"] for reply in expected[:5]]
    assert first == [True, False, False, False, True]
    assert desk.metric("lgr_requests_total", op="check") == 2 * len(MIXED)
    assert desk.metric("lgr_labels_total", table="latin", disposition="valid") == 2 * 7


def test_each_query_sees_what_another_worker_has_just_written(open_desk):
    desk, other, bodies = open_desk(), open_desk(), [body("cafe", **BOB), body("free")]
    assert b'"available":true' in together(desk, bodies)[0]
    other.do("register", "café", **ALICE)
    assert b'"available":false' in together(desk, bodies)[0]


def test_a_bad_request_is_left_to_run_alone(desk):
    bad = [
        body("a", registrar="a\0b"),
        body("a", registrant="x" * 256),
        body("a", table="nowhere"),
        body("a", tables=[]),
        body("a", "b", zones=["example"]),
    ]
    good = body("free")
    assert together(desk, [good, *bad, good]) == [
        *alone(desk, [good]),
        *[None] * 5,
        *alone(desk, [good]),
    ]
    assert desk.metric("lgr_requests_total", op="check") == 4


def test_a_fault_of_ours_leaves_all_to_run_alone(lone_desk, monkeypatch):
    lone_desk.do("register", "a")
    monkeypatch.setattr(batch, "availability", lambda *_: 1 / 0)
    assert together(lone_desk, [body("a"), body("b")]) == [None, None]
    assert lone_desk.metric("lgr_requests_total", op="check") == 0


def test_a_part_of_a_crowd_settles_only_what_no_further_name_could_change(desk):
    fill(desk, ["".join(letters) for letters in product("eé", repeat=7)])
    fill(desk, ["café"])
    bodies = [body("e" * 7), body("cafe"), body("free")]
    assert together(desk, bodies) == [*alone(desk, bodies[:1]), None, None]


def test_a_zone_in_doubt_answers_none_of_them(desk):
    bodies = [body("a"), body("b")]
    assert all(together(desk, bodies))
    query(desk, "UPDATE lgr_zones SET doubt = 'it was restored', doubted_at = 1")
    assert together(desk, bodies) == [None, None]
    assert desk.metric("lgr_store_failures_total") == 0
    assert "it was restored" in desk.why_unavailable()


def test_a_request_that_needs_an_old_table_runs_alone(open_desk):
    open_desk({"latin": latin(both_ways("ç", "c", "blocked"))}).do("register", "ça", **ALICE)
    later = open_desk()
    assert later.available("free")
    replies = together(later, [body("ca"), body("free")])
    assert replies == [None, *alone(later, [body("free")])]
    assert not later.available("ca")


def test_only_short_checks_in_one_zone_share(lone_desk):
    def zone(request):
        return lone_desk.service.accept(request).sharing_zone

    assert zone(body("a")) == zone(body("a", "b", zones=["example"] * 2)) == "example"
    assert zone(body("a", "b", zones=["example", "other"])) is None
    assert zone(body(*["a"] * 21)) is None
    assert zone(body("a", op="variants")) is None
    assert zone(b'{"op": "check", "table": "latin", "labels": ["a"]}') is None
