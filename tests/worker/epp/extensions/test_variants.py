"""Variants that a create or an update names in an extension."""

from typing import get_args

import pytest

from tests.support import epp_frames as epp
from tests.support.epp_frames import (
    AR,
    AR_IDN,
    CORE,
    GDR,
    TANGO,
    create,
    info,
    tango_create,
    transfer,
    update,
    variants,
)
from tests.support.epp_plugin import ALICE, BOB, NAME, VARIANT, a_name
from worker.epp import extensions
from worker.settings.epp import VariantExtension

ALL = [GDR, AR, TANGO, CORE]
TWICE, FIRST, SECOND = (a_name(f"{each}.example") for each in ("maße-ß", "masse-ß", "masse-ss"))
OTHERS = a_name("süß.example")


def active(stack, label="maße-ß"):
    package = stack.package(label)
    return package and {each["u_label"]: each["state"] for each in package["names"][1:]}


def change(uri, add=(), rem=(), registrant=None):
    return update(TWICE, registrant, variants(uri, add, rem))


@pytest.fixture
def site(open_stack):
    def site(**settings):
        stack = open_stack(**settings)
        stack.send("one", create(TWICE))
        stack.send("two", create(OTHERS, "carol"))
        return stack

    return site


@pytest.mark.parametrize("uri", ALL)
def test_variants_are_held_confirmed_and_removed(site, uri):
    stack, command = site(), change(uri, [FIRST, SECOND.upper()])

    def forward(data):
        assert (data, set(active(stack).values())) == (command, {"pending"})
        return stack.registry.handle("one", data)

    assert stack.send("one", command, [uri], forward).variants(uri) == []
    assert active(stack) == {"masse-ß": "active", "masse-ss": "active"}
    assert stack.send("one", change(uri, rem=[FIRST, "unknown.example"])).code == 1000
    assert active(stack) == {"masse-ss": "active"}


@pytest.mark.parametrize("uri", ALL)
def test_one_bad_variant_refuses_all(site, uri):
    stack = site()
    stack.send("one", create(NAME))
    for name, code in (
        (a_name("süss.example"), 2306),
        (VARIANT, 2306),
        ("free.example", 2306),
        ("masse-ss.strict", 2306),
        ("masse-ss", 2306),
        ("ｍasse-ss.example", 2005),
        (TWICE, 2302),
    ):
        assert stack.refused("one", change(uri, [FIRST, name])).code == code, name
    assert stack.refused("one", change(uri, [FIRST], [FIRST])).code == 2306
    assert stack.refused("two", change(uri, [FIRST])).code == 2201
    for name in ("own.test", "absent.example"):
        assert stack.refused("two", update(name, None, variants(uri, [FIRST]))).code == 2306
    assert active(stack) == {}


def test_the_zones_policy_holds(stack):
    stack.send("one", create("straße.strict"))
    assert (
        stack.refused("one", update("straße.strict", None, variants(GDR, ["strasse.strict"]))).code
        == 2306
    )


def test_a_refusal_by_the_registry_changes_nothing(site):
    stack = site()
    stack.send("one", change(GDR, [FIRST]))
    for command in (change(GDR, [FIRST, SECOND], registrant="bob"), change(GDR, rem=[FIRST])):
        assert stack.send("one", command, forward=epp.response(2304)).code == 2304
    assert stack.send("two", change(GDR, rem=[FIRST])).code == 2201
    assert stack.send("two", update(OTHERS, None, variants(GDR, rem=[FIRST]))).code == 1000
    assert (active(stack), stack.holds("maße-ß")) == ({"masse-ß": "active"}, [])


def test_a_change_of_registrant_that_cannot_be_held_releases_the_variants(site):
    stack = site()
    stack.send("one", create(FIRST))
    assert stack.refused("one", change(GDR, [SECOND], registrant="bob")).code == 2305
    assert active(stack) == {"masse-ß": "active"}


@pytest.mark.parametrize(
    ("approved", "left", "holder"), [(True, "masse-ss", BOB), (False, "masse-ß", ALICE)]
)
def test_a_pending_update_waits_for_its_outcome(site, approved, left, holder):
    stack = site()
    stack.send("one", change(TANGO, [FIRST]))
    stack.registry.reviews = {"update"}
    assert stack.send("one", change(TANGO, [SECOND], [FIRST], "bob")).code == 1001
    assert active(stack) == {"masse-ß": "active", "masse-ss": "pending"}
    stack.registry.end_review(TWICE, approved)
    stack.drain("one")
    assert (active(stack), stack.holder(left)) == ({left: "active"}, holder)


@pytest.mark.parametrize("uri", [TANGO, CORE])
def test_a_create_takes_all_its_variants_or_is_refused(stack, uri):
    stack.send("two", create(OTHERS, "carol"))
    command = create(TWICE, extension=tango_create(uri, FIRST, a_name("süss.example")))
    assert stack.refused("one", command).code == 2306
    command = create(TWICE, extension=tango_create(uri, FIRST, SECOND, tag="<lang>de</lang>"))
    stack.send("one", command, forward=epp.response(2104))
    assert active(stack) is None
    assert stack.send("one", command).code == 1000
    assert active(stack) == {"masse-ß": "active", "masse-ss": "active"}


@pytest.mark.parametrize(
    ("extension", "table"),
    [
        (tango_create(TANGO, tag="<lang>zh-Hans</lang>"), "chinese"),
        (tango_create(TANGO, tag="<lang/>"), "de"),
        (tango_create(CORE, tag="<script>Cyrl</script>"), "lookalikes/Cyrl"),
        (tango_create(CORE, tag="<script>Hans</script>"), "chinese"),
        (
            f'<create xmlns="{AR_IDN}"><languageTag>und-Cyrl</languageTag></create>',
            "lookalikes/Cyrl",
        ),
    ],
)
def test_tags_choose_the_table(stack, extension, table):
    assert stack.send("one", create("cop.example", extension=extension)).code == 1000
    assert stack.package("cop")["tables"][0]["id"] == table


def test_a_name_keeps_its_table(held):
    def retag(tag):
        return update(NAME, None, f'<update xmlns="{TANGO}"><chg><lang>{tag}</lang></chg></update>')

    assert held.send("one", retag("de")).code == 1000
    assert held.refused("one", retag("zh-Hans")).code == 2306


@pytest.mark.parametrize(
    "command",
    [
        transfer("a.example", "request", extension=variants(GDR, ["b.example"])),
        create("a.example", extension=variants(AR, rem=["b.example"])),
        update("a.example", None, variants(GDR, ["b<!-- -->c.example"])),
    ],
)
def test_a_variant_out_of_place_is_refused(idle_stack, command):
    assert idle_stack.refused("one", command).code == 2001


def test_the_variants_of_other_zones_are_the_registrys(idle_stack):
    command = update("a.test", None, variants(GDR, ["b.test"]))
    assert idle_stack.send("one", command).code == 2303


@pytest.mark.parametrize("uri", ALL)
def test_an_offered_extension_is_served_in_the_registrys_place(site, uri):
    stack = site(offer=[uri])
    assert uri in stack.plugin.EXTENSIONS
    assert uri not in type(stack.plugin).EXTENSIONS
    command = change(uri, [FIRST, SECOND]).replace(b"<d:chg></d:chg>", b"")
    assert stack.send("one", command, [uri]).code == 1000
    assert uri.encode() not in stack.registry.received[-1]
    assert b"chg/>" in stack.registry.received[-1]
    assert stack.send("one", info(TWICE), [uri]).variants(uri) == [FIRST, SECOND]
    assert stack.send("two", info(TWICE), [uri]).all("//e:extension") == []
    assert stack.send("one", change(uri, rem=[FIRST]), [uri]).code == 1000
    assert stack.refused("one", change(uri, rem=[FIRST]), [uri]).code == 2306
    assert stack.refused("one", update("a.test", None, variants(uri, ["b.test"]))).code == 2306
    stack.registry.staff_delete(TWICE)
    assert stack.send("one", change(uri, [FIRST]), [uri]).code == 2304
    assert active(stack) == {"masse-ss": "active"}


@pytest.mark.parametrize(
    ("name", "told"),
    [
        (NAME, ["languageTag de", "lang de"]),
        (a_name("мир.example"), ["languageTag und-Cyrl", "script Cyrl"]),
        (a_name("例.example"), ["languageTag zh-Hans", "lang zh-Hans"]),
        ("plain.example", []),
    ],
)
def test_an_offered_extension_tells_the_table(open_stack, name, told):
    stack = open_stack(offer=[AR_IDN, TANGO])
    stack.send("one", create(name))
    tags = stack.send("one", info(name), [AR_IDN, TANGO]).all("//e:extension/*/*")
    assert [f"{each.tag.partition('}')[2]} {each.text}" for each in tags] == told


@pytest.mark.parametrize("is_native", [False, True])
def test_the_proxy_offers_what_the_server_lacks(start_proxy, connect, server, is_native):
    server.extensions = [GDR] * is_native
    client = connect(start_proxy(f'[epp]\noffer = ["{GDR}"]\n'), "one", [GDR])
    assert client.greeting.all("//e:extURI/text()").count(GDR) == 1
    for command in (create(TWICE), change(GDR, [FIRST])):
        assert client.send(command).code == 1000
    assert (GDR.encode() in server.registry.received[-1]) == is_native
    assert client.send(info(TWICE)).variants(GDR) == ([] if is_native else [FIRST])


def test_every_extension_that_can_be_offered_is_known():
    known = {each.namespace.uri for each in extensions.ALL if each.extends and not each.served}
    assert known == set(get_args(VariantExtension))
