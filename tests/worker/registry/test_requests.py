"""What the registry adds to the policy: checks of a request, redeliveries and metrics."""

from tests.support.serving import eventually
from tests.worker.registry.desk import ALICE, BOB, CAROL
from tests.worker.registry.tables import LATIN_TABLE


def test_one_query_serves_a_batch(desk, queries):
    desk.do("register", "café", **ALICE)
    queries.clear()
    results = desk.check("cafe", *(f"name{number}" for number in range(999)))["results"]
    assert [result["available"] for result in results] == [False] + [True] * 999
    assert len([query for query in queries if "lgr_names" in query]) == 1


def test_bad_requests_are_refused_by_name(desk):
    cases = [
        ("register", "café", {"registrar": "a\0b"}, "bad_request"),
        ("register", "café", {"registrant": "x" * 256}, "too_large"),
        ("register", "café", {"hold": "a\nb"}, "bad_request"),
        ("register", "café", {"hold": ""}, "bad_request"),
        ("register", "café", {"table": "latin", "tables": ["latin"]}, "bad_request"),
        ("register", "café", {"tables": []}, "bad_request"),
        ("register", "café", {"zone": "nowhere"}, "unknown_zone"),
        ("transfer", "café", {}, "bad_request"),
    ]
    for label in ("", "a\0b", "a.example", "a b", "xn--", "xn--a", "x" * 64, "ß", "CAFÉ"):
        cases += [("register", label, {}, "invalid_label"), ("delete", label, {}, "not_found")]
    for op, label, fields, code in cases:
        assert desk.refusal(op, label, **fields) == code, (op, label, fields)
    assert desk.check("café", registrar="a\0b")["error"]["code"] == "bad_request"
    assert desk.available("café")


def test_identities_stay_text(desk):
    holder = {"registrar": "'; DROP TABLE lgr_names; --", "registrant": '%s :x "\\ 😀 007'}
    desk.do("register", "007", **holder)
    package = desk.do("info", "007")
    assert {field: package[field] for field in holder} == holder
    assert package["active"] == ["007"]


def test_a_redelivered_write_has_its_effect_once(open_desk):
    desk, other = open_desk(), open_desk()
    first = desk.ask("register", "café", id="a", **ALICE)
    refused = desk.ask("register", "cafe", id="b", **BOB)
    deleted = desk.ask("delete", "café", id=7)
    assert other.ask("register", "café", id="a", **ALICE) == first
    assert other.ask("register", "cafe", id="b", **BOB) == refused
    desk.do("register", "café", id="c", **CAROL)
    assert other.ask("delete", "café", id=7) == deleted
    assert desk.do("info", "café")["registrant"] == "carol"
    assert other.metric("lgr_store_replays_total") == 3


def test_the_same_reply_comes_after_the_label_became_invalid(open_desk):
    first = open_desk().ask("register", "café", id="a", **ALICE)
    later = open_desk({"latin": LATIN_TABLE.replace("00E9", "00E8")})
    assert later.ask("register", "café", id="a", **ALICE) == first


def test_a_reused_id_is_another_request(desk):
    first = desk.ask("register", "café", id="1", **ALICE)
    assert desk.refusal("register", "café", id="1", **BOB) == "exists"
    assert desk.do("register", "thé", id="1", **BOB)["active"] == ["thé"]
    assert desk.ask("register", "café", id="1", **ALICE) == first
    desk.do("delete", "café", id="1")
    desk.do("register", "café", id="1", **ALICE)
    assert not desk.available("café")


def test_unsettled_holds_show_in_the_metrics(open_desk):
    desk = open_desk(background=True)
    desk.do("register", "öé", hold="h", **ALICE)
    labels = {"zone": "example", "op": "register"}
    eventually(lambda: desk.metric("lgr_store_holds", **labels) == 1)
    eventually(lambda: 0 < desk.metric("lgr_store_oldest_hold_seconds", **labels) < 600)
    desk.do("confirm", "öé", hold="h")
    eventually(lambda: desk.metric("lgr_store_holds", **labels) == 0)
