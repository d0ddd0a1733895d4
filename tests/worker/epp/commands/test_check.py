from lxml import etree

from tests.support import epp_frames as epp
from tests.support.epp_frames import FEE, check, create
from tests.support.epp_plugin import Stack, a_name, configure


def names_in(frame):
    return etree.fromstring(frame).xpath("//d:name/text()", namespaces=epp.PREFIXES)


def answers(*names):
    each = (f"<domain:cd><domain:name avail='1'>{name}</domain:name></domain:cd>" for name in names)
    return epp.domain_data("chkData", "".join(each))


def test_merges_refusals_in_order_with_one_request(stack):
    stack.send("one", create(a_name("straße.example")))
    stack.send("one", create("taken.test"))
    stack.wire.ops.clear()
    expected = [
        ("xn--0.example", False, "Invalid domain name"),
        ("free.example", True, None),
        ("STRASSE.example", False, "Not available"),
        ("taken.test", False, "In use"),
        (a_name("é.example"), False, "Not allowed by the IDN table"),
        ("free.example", True, None),
        ("xn--strae-oqa.example", False, "Not available"),
        ("xn--0.example", False, "Invalid domain name"),
    ]
    answer = stack.send("two", check(*(name for name, _, _ in expected)))
    assert answer.availability == expected
    assert answer.text("//e:svTRID") == "REGISTRY-1"
    assert stack.wire.ops == ["check"]
    assert names_in(stack.registry.received[-1]) == ["free.example", "taken.test", "free.example"]


def test_one_request_serves_names_of_several_zones(stack):
    answer = stack.send("one", check("shop.xn--p1ai", "shop.example"))
    assert [available for _, available, _ in answer.availability] == [False, True]
    assert stack.wire.ops == ["check"]


def test_answers_alone_when_every_name_is_refused(idle_stack):
    answer = idle_stack.refused("one", check("-a.example", "shop.xn--p1ai"))
    assert (answer.code, answer.text("//e:clTRID")) == (1000, "ABC-1")
    assert answer.availability == [
        ("-a.example", False, "Invalid domain name"),
        ("shop.xn--p1ai", False, "The zone takes only IDNs"),
    ]


def test_each_zone_has_its_own_names_and_policy(stack):
    for zone in ("example", "co.example"):
        stack.send("one", create(f"straße.{zone}"))
    command = check("strasse.example", "strasse.co.example", "strasse.strict")
    # A check names no registrant, and a missing identity is never the same one.
    assert [free for _, free, _ in stack.send("one", command).availability] == [False, True, True]
    assert [free for _, free, _ in stack.send("two", command).availability] == [False, False, True]


def test_a_held_name_and_an_activated_variant_are_not_available(stack):
    stack.send("one", create("实例.example"), forward=epp.response(1001))
    answer = stack.refused("one", check(a_name("实例.example"), a_name("實例.example")))
    assert [free for _, free, _ in answer.availability] == [False, False]


def test_follows_a_registry_that_reorders_respells_and_drops_duplicates(idle_stack):
    grace = f'<infData xmlns="{epp.RGP}"><rgpStatus s="addPeriod"/></infData>'
    theirs = epp.response(1000, answers("extra.example", "b.example", "xn--4ca.example"), grace)
    command = check("ä.example", "-a.example", "B.example", "b.example")
    answer = idle_stack.send("one", command, forward=theirs)
    assert [name for name, _, _ in answer.availability] == [
        "xn--4ca.example",
        "-a.example",
        "b.example",
        "b.example",
        "extra.example",
    ]
    assert answer.text("//rgp:rgpStatus/@s") == "addPeriod"


def test_another_extension_is_asked_about_refused_names_too(idle_stack):
    command = check("xn--9ca.example", "-a.example", extension=FEE)
    answer = idle_stack.send("one", command)
    assert names_in(idle_stack.registry.received[-1]) == ["xn--9ca.example"]
    assert FEE.encode() in idle_stack.registry.received[-1]
    assert [free for _, free, _ in answer.availability] == [False, False]


def test_a_response_with_no_answers_passes_through(idle_stack):
    for theirs in (epp.response(2306), epp.response(1000)):
        assert idle_stack.send("one", check("a.example", "é.example"), (), theirs).data == theirs


def test_an_unreadable_response_fails_closed(idle_stack):
    command = check("é.example", extension=FEE)
    assert idle_stack.send("one", command, forward=b"<epp").code == 2400


def test_a_language_tag_chooses_the_table(idle_stack):
    answer = idle_stack.send("one", check("ä.example", "мир.example", extension=epp.language("de")))
    assert [free for _, free, _ in answer.availability] == [True, False]


def test_fails_closed_and_tells_only_the_log_why(stack, caplog):
    stack.wire.lose_requests.add("check")
    answer = stack.refused("one", check("free.example"))
    assert answer.code == 2400
    assert b"db.internal" not in answer.data
    assert "db.internal" in caplog.text
    labels = {"command": "check", "code": "2400"}
    assert stack.metrics.get_sample_value("lgr_epp_refusals_total", labels) == 1


def test_too_many_names_are_refused(tmp_path):
    stack = Stack(configure(tmp_path, "[limits]\nmax_labels = 2\n"))
    with stack.plugin:
        answer = stack.refused("one", check("a.example", "b.example", "c.example"))
    assert (answer.code, answer.reason) == (2306, "too many names in one command")
