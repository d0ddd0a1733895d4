"""The op `observe`, and the fields that go with it, for a caller other than the EPP plugin."""

import time

import pytest

from tests.support.serving import eventually
from tests.worker.registry.desk import ALICE, BOB, CAROL, query

DAY = 86_400


def variant_goes_to(desk):
    return [holder for holder in (ALICE, BOB, CAROL) if desk.available("cafe", **holder)]


@pytest.fixture
def dated(desk):
    """The registry made Alice's café ten days ago."""
    desk.do("register", "café", hold="h", **ALICE)
    desk.do("confirm", "café", hold="h", date=time.time() - 10 * DAY)
    return desk


def test_a_hint_adds_a_name_but_gives_it_no_holder(desk):
    assert desk.do("observe", "café", **ALICE)["registrar"] is None
    assert variant_goes_to(desk) == []


@pytest.mark.parametrize(
    ("basis", "is_current", "holders"),
    [
        ("hint", True, []),
        ("response", True, [CAROL]),
        ("response", False, []),
        ("confirmation", True, [CAROL]),
        ("confirmation", False, [BOB]),
    ],
)
def test_a_response_is_proof_while_the_name_is_as_it_was(dated, basis, is_current, holders):
    revision = dated.do("info", "café", with_revision=True)["revision"]
    if not is_current:
        dated.do("transfer", "café", **BOB)
    reply = dated.ask("observe", "café", basis=basis, revision=revision, **CAROL)
    assert (variant_goes_to(dated), reply["corrected"]) == (holders, holders != [BOB])


@pytest.mark.parametrize(("days_ago", "holders"), [(11, [ALICE]), (9, [CAROL]), (None, [])])
def test_a_message_is_proof_if_it_is_the_latest(dated, days_ago, holders):
    date = days_ago and time.time() - days_ago * DAY
    dated.do("observe", "café", basis="message", date=date, **CAROL)
    assert variant_goes_to(dated) == holders


def test_a_freed_name_is_remembered_for_ninety_days(dated, open_desk):
    def shown(days_ago, **fields):
        date = time.time() - days_ago * DAY
        return dated.do("observe", "café", basis="message", date=date, **fields)

    assert shown(5, event="purged") is None
    assert shown(6, **ALICE) is None
    dated.do("register", "recent")
    dated.do("delete", "recent")
    query(dated, f"UPDATE lgr_freed SET freed_at = freed_at - {89 * DAY}")
    query(dated, f"UPDATE lgr_freed SET freed_at = freed_at - {2 * DAY} WHERE label <> 'recent'")
    open_desk(background=True)
    eventually(lambda: query(dated, "SELECT label FROM lgr_freed") == [("recent",)])


@pytest.mark.parametrize(
    "fields",
    [
        {"basis": "rumour"},
        {"date": -1},
        {"pending": ["renew"]},
        {"registrar": "a\x00"},
        {"transfer": {"requester": "a\x00"}, "pending": ["transfer"]},
        {"review": {"action": "create", "transaction": "x" * 10_000}},
        {"review": {"action": "update", "deactivates": ["x" * 10_000]}},
        {"application": "x" * 10_000},
    ],
)
def test_a_bad_observation_changes_nothing(desk, fields):
    assert desk.refusal("observe", "café", **fields) in ("bad_request", "too_large")
    assert desk.available("café")


def test_variants_are_activated_all_or_none(desk):
    desk.do("register", "été", **ALICE)
    desk.do("register", "café", **ALICE)
    for bad in ("cafe", "other", "-ete"):
        assert desk.refusal("activate", "été", variants=["ete", bad], **ALICE)
    assert desk.refusal("activate", "été", variants=["ete"], **BOB) == "not_same_entity"
    assert desk.refusal("register", "thé", variants=["the", "ete"], **ALICE) == "not_found"
    assert (desk.do("info", "été")["active"], desk.available("the")) == (["été"], True)
    assert desk.do("register", "thé", variants=["the"], **ALICE)["active"] == ["thé", "the"]


@pytest.mark.parametrize(("op", "left"), [("confirm", ["été", "ete", "éte"]), ("release", ["été"])])
def test_held_variants_are_settled_together(desk, op, left):
    desk.do("register", "été", **ALICE)
    held = desk.do("activate", "été", variants=["ete", "éte"], hold="h", **ALICE)
    assert [name["state"] for name in held["names"]] == ["active", "pending", "pending"]
    names = desk.do(op, "été", hold="h")["names"]
    assert [(name["u_label"], name["state"]) for name in names] == [(x, "active") for x in left]
