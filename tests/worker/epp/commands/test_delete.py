"""A deleted name that may come back (RFC 3915)."""

import sqlite3
from contextlib import closing

import pytest

from tests.support import epp_frames as epp
from tests.support.epp_frames import (
    create,
    delete,
    info,
    launch,
    poll,
    renew,
    restore,
    transfer,
    update,
)
from tests.support.epp_plugin import (
    ALICE,
    EVERYONE,
    NAME,
    VARIANT,
    a_name,
    in_process,
    variant_goes_to,
    with_name,
)
from tests.support.serving import eventually

CHINESE = "实例.example"


@pytest.fixture
def redeeming(open_stack):
    stack = open_stack(redemption_days=30)
    stack.registry.redeems = True
    return stack


def report(name):
    return restore(name).replace(b"request", b"report")


def test_a_restore_brings_back_holder_tables_and_variants(redeeming):
    redeeming.send("one", create(CHINESE, extension=epp.idn_data("chinese")))
    before = redeeming.package("实例")
    assert redeeming.send("one", delete(CHINESE)).code == 1000
    assert redeeming.package("实例")["active"] == []
    assert redeeming.refused("two", create("實例.example", "carol")).code == 2302
    assert redeeming.send("two", restore(CHINESE)).code == 2201
    for command in (restore(CHINESE), report(CHINESE)):
        assert redeeming.send("one", command).code == 1000
        assert redeeming.package("实例")["active"] == before["active"]
    assert redeeming.package("实例") == before


def test_a_name_is_restored_beside_another_of_its_package(redeeming):
    with_name(redeeming, VARIANT).send("one", delete(VARIANT))
    assert redeeming.send("one", restore(VARIANT)).code == 1000
    redeeming.send("one", info(VARIANT))
    assert redeeming.refused("two", transfer(NAME, "request")).code == 2106


def test_a_name_that_the_tables_refuse_is_restored(redeeming):
    name = a_name("café.example")
    redeeming.registry.staff_create(name, *ALICE)
    redeeming.send("one", delete(name))
    assert redeeming.send("one", restore(name)).code == 1000


def test_the_name_is_free_once_the_days_are_over(open_stack):
    stack = with_name(open_stack(redemption_days=0.3 / 86_400))
    stack.send("one", delete(NAME))
    eventually(lambda: variant_goes_to(stack) == list(EVERYONE))
    assert stack.send("two", create(NAME, "carol")).code == 1000


@in_process
@pytest.mark.parametrize("sign", [restore(NAME), renew(NAME), info(NAME), poll()], ids=range(4))
def test_any_sign_of_a_restore_stops_the_days(redeeming, tmp_path, sign):
    with_name(redeeming).send("one", delete(NAME))
    if sign != restore(NAME):
        redeeming.registry.staff_restore(NAME)
    redeeming.send("one", sign)
    with closing(sqlite3.connect(tmp_path / "registry.db")) as store, store:
        store.execute("UPDATE lgr_names SET purge_at = 1 WHERE purge_at IS NOT NULL")
    assert variant_goes_to(redeeming) == [ALICE]


@pytest.mark.parametrize(
    "proof", [info(NAME), restore(NAME), poll()], ids=["info", "restore", "poll"]
)
@pytest.mark.parametrize("reviews", [set(), {"delete"}], ids=["1000", "1001"])
def test_a_purge_frees_the_name(redeeming, proof, reviews):
    redeeming.registry.reviews = reviews
    with_name(redeeming).send("one", delete(NAME))
    redeeming.send("one", info(NAME))
    assert variant_goes_to(redeeming) == [ALICE]
    redeeming.registry.purge(NAME)
    redeeming.send("one", proof)
    assert variant_goes_to(redeeming) == list(EVERYONE)


def test_a_2303_that_may_mean_something_else_frees_nothing(held):
    absent = epp.response(2303)
    held.send("two", info(NAME), forward=absent)
    held.send("one", delete(NAME), forward=epp.response(1001))
    held.send("one", update(NAME, "nobody"), forward=absent)
    held.send("one", info(NAME, launch("info", "app-1")), forward=absent)
    assert variant_goes_to(held) == [ALICE]


def test_a_delete_by_the_registry_shows_in_an_info(held):
    held.registry.staff_delete(NAME)
    held.send("two", info(NAME))
    held.registry.purge(NAME)
    held.send("two", info(NAME))
    assert variant_goes_to(held) == list(EVERYONE)
