"""Tables change under running workers."""

from contextlib import closing

from tests.support.serving import eventually
from tests.worker.registry.desk import ALICE, BOB, Desks, change_table, fill, query, registry_of
from tests.worker.registry.tables import LATIN_TABLE, LOOK_ALIKES, both_ways, latin

WIDER = latin(both_ways("ü", "u", "allocatable"))
WIDEST = latin(both_ways("ü", "u", "allocatable"), both_ways("ñ", "n", "blocked"))
BARE = latin(base=())
SMALL_BATCHES = {"batch_size": 3}


def test_a_later_table_frees_nothing_and_changes_no_package(open_desk):
    before = open_desk().do("register", "öéï", **ALICE)
    later = open_desk({"latin": BARE})
    assert later.do("info", "öéï") == before
    assert later.refusal("register", "öéi", **ALICE) == "blocked_variant"
    assert later.refusal("register", "öeï", **BOB) == "not_same_entity"
    assert "öeï" in later.do("activate", "öeï", **ALICE)["active"]
    later.do("register", "café", **ALICE)
    later.do("register", "cafe", **BOB)


def test_a_table_that_leaves_the_zone_frees_nothing(open_desk):
    tables = {"latin": BARE, "merged": LOOK_ALIKES}
    open_desk(tables, collision_tables=["merged"]).do("register", "cop", **ALICE)
    assert not open_desk({"cyrillic": BARE.replace("00F1", "0441")}).available("сop", **BOB)


def test_a_new_mapping_blocks_but_allocates_nothing(open_desk):
    open_desk().do("register", "für", **ALICE)
    assert open_desk({"latin": WIDER}).refusal("register", "fur", **ALICE) == "blocked_variant"


def test_a_change_that_adds_no_mapping_needs_no_rebuild(desk):
    desk.do("register", "café", **ALICE)
    change_table(desk, latin(both_ways("e", "é", "blocked"), base=()))
    assert not desk.available("cafe", **BOB)
    assert query(desk, "SELECT count(*) FROM lgr_key_maps") == [(1,)]


def test_no_collision_is_missed_at_any_step_of_a_rebuild(open_desk):
    old, new = open_desk(store=SMALL_BATCHES), open_desk({"latin": WIDER}, store=SMALL_BATCHES)
    fill(old, [f"{letter}ü" for letter in "abcdfgh"])
    held = [f"{letter}u" for letter in "abcdfgh"]
    steps = 0
    with registry_of(new) as (registry, zone):
        while True:
            # Before the rebuild's place, and after it.
            old.do("register", f"0ü{steps}", **ALICE)
            new.do("register", f"zü{steps}", **ALICE)
            held += [f"0u{steps}", f"zu{steps}"]
            state = registry.views.refresh(zone).state
            for desk in (old, new):
                results = desk.check(*held, "unheld", **BOB)["results"]
                assert [r["input"] for r in results if r["available"]] == ["unheld"]
                assert desk.refusal("register", held[-1], **BOB)
            if state.next is None:
                break
            registry.rollout.rebuild(state)
            steps += 1
    assert steps > 2


def test_a_rebuild_resumes_and_survives_a_second_change(open_desk):
    first = open_desk(store=SMALL_BATCHES)
    fill(first, [f"üñ{number}" for number in range(10)])
    second = open_desk({"latin": WIDER}, store=SMALL_BATCHES)
    for expected in ("üñ2", "üñ5"):
        with registry_of(second) as (registry, zone):
            registry.rollout.rebuild(registry.views.refresh(zone).state)
        assert query(first, "SELECT rebuilt_to FROM lgr_zones") == [(expected,)]
    first.do("delete", "üñ0")
    third = open_desk({"latin": WIDEST}, store=SMALL_BATCHES, background=True)
    eventually(lambda: query(first, "SELECT id FROM lgr_key_maps") == [(3,)])
    assert query(first, "SELECT key_map, count(*) FROM lgr_keys GROUP BY key_map") == [(3, 9)]
    results = third.check(*(f"un{number}" for number in range(10)))["results"]
    assert [result["available"] for result in results] == [True] + [False] * 9
    eventually(lambda: third.metric("lgr_store_rebuilding", zone="example") == 0)


def test_a_request_past_the_bridge_budget_finishes_the_rebuild(open_desk):
    desk = open_desk()
    fill(desk, ["ü" * 30, *(f"name{number}" for number in range(10))])
    assert not open_desk({"latin": WIDER}, store=SMALL_BATCHES).available("u" * 30)
    assert query(desk, "SELECT next_key_map FROM lgr_zones") == [(None,)]


def test_a_request_that_cannot_outwait_the_rebuild_is_unavailable(tmp_path):
    with closing(Desks(tmp_path, f"sqlite:///{tmp_path}/registry.db")) as desks:
        fill(desks(), ["ü" * 30, "für"])
        hasty = desks({"latin": WIDER}, store={"timeout_seconds": 1e-6})
        error = hasty.check("u" * 30)["error"]
        assert (error["code"], "being rebuilt" in error["message"]) == ("unavailable", True)
        assert not hasty.available("fur")


def test_old_workers_count_newer_tables_only_while_those_run(open_desk):
    old = open_desk()
    old.do("register", "für", **ALICE)
    assert old.available("fur", **BOB)
    open_desk({"latin": WIDER}).check("anything")
    assert not old.available("fur", **BOB)
    query(old, "UPDATE lgr_table_sets SET seen_at = seen_at - 3600")
    assert open_desk().available("fur", **BOB)
    open_desk({"latin": WIDER}, background=True)
    eventually(lambda: not old.available("fur", **BOB))


def test_a_rollback_takes_effect_and_keeps_what_was_reserved_meanwhile(open_desk):
    desk = open_desk(background=True)
    desk.do("register", "für", **ALICE)
    change_table(desk, WIDER)
    desk.do("register", "tür", **ALICE)
    eventually(lambda: query(desk, "SELECT id FROM lgr_key_maps") == [(2,)])
    change_table(desk, LATIN_TABLE)
    eventually(lambda: desk.available("fur", **BOB))
    assert not desk.available("tur", **BOB)


def test_a_lost_table_source_fails_closed(open_desk):
    desk = open_desk()
    desk.do("register", "café", **ALICE)
    query(desk, "DELETE FROM lgr_sources")
    later = open_desk({"latin": BARE})
    assert later.check("cafe")["error"]["code"] == "unavailable"
    assert later.do("delete", "café")["deleted"]


def test_a_variant_is_not_activated_beside_a_name_that_its_own_tables_link(desk):
    # ä and ç meet only in ü.
    pairs = both_ways("ä", "ü", "allocatable"), both_ways("ç", "ü", "activated", "allocatable")
    change_table(desk, latin(*pairs))
    desk.do("register", "äe", **BOB)
    desk.do("register", "çe", **ALICE)
    assert desk.do("register", "çé", **ALICE)["active"] == ["çe", "çé"]
    desk.do("delete", "äe")
    change_table(desk, latin(base=()))
    desk.do("register", "äe", **BOB)
    assert desk.refusal("activate", "üe", **ALICE) == "blocked_variant"
    desk.do("delete", "çe", scope="name")
    assert "üe" not in desk.do("register", "çe", **ALICE)["active"]
