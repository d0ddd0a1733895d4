from tests.support.serving import LATIN, ask, serving, table_xml, write_config

LOOK_ALIKES = [*zip("copсор", "сорcop", ["blocked"] * 6, strict=True)]
FILES = {"both.xml": table_xml(LATIN + "сор", LOOK_ALIKES)}
ZONE = '[zones.example]\ntables = ["both"]\n'
HOLDER = {"zone": "example", "registrar": "r1", "registrant": "holder-1"}


def test_a_zone_check_shows_conflicts_and_not_their_holders(tmp_path):
    with serving(tmp_path, FILES, ZONE) as service:
        assert ask(service, "register", label="cop", **HOLDER)["package"]["active"] == ["cop"]
        for op in ("check", "variants"):
            reply = ask(service, op, zone="example", labels=["сор", "COP", "free", "-"])
            results = reply["results"]
            assert [result["available"] for result in results] == [False, False, True, False]
            assert [conflict["u_label"] for conflict in results[0]["conflicts"]] == ["cop"]
            assert "holder-1" not in str(reply)


def test_without_its_store_a_zone_says_unavailable(tmp_path):
    (tmp_path / "folder.db").mkdir()
    with serving(tmp_path, FILES, ZONE + '[store]\nurl = "sqlite:///folder.db"') as service:
        reply = ask(service, "check", zone="example", labels=["free"])
        assert reply["error"]["code"] == "unavailable"
        assert ask(service, "check", table="both", labels=["free"])["ok"]


def test_a_zone_added_by_a_reload_gets_the_store(tmp_path):
    with serving(tmp_path, FILES) as service:
        assert ask(service, "info", label="cop", **HOLDER)["error"]["code"] == "unknown_zone"
        assert not list(tmp_path.glob("*.db"))
        write_config(tmp_path, ZONE)
        service.catalog.reload()
        assert ask(service, "register", label="cop", **HOLDER)["ok"]
        assert [zone["name"] for zone in ask(service, "tables")["zones"]] == ["example"]


def test_each_label_may_have_a_zone_of_its_own(tmp_path):
    with serving(tmp_path, FILES, ZONE + '[zones.other]\ntables = ["both"]\n') as service:
        ask(service, "register", label="cop", **HOLDER)
        labels, zones = ["сор", "сор", "free", "cop"], ["example", "other", "example", "EXAMPLE"]
        results = ask(service, "check", labels=labels, zones=zones)["results"]
        assert [result["input"] for result in results] == labels
        assert [result["available"] for result in results] == [False, True, True, False]
        for fields, code in [
            ({"zones": zones[1:]}, "bad_request"),
            ({"zones": zones, "zone": "example"}, "bad_request"),
            ({"zones": [*zones[1:], "absent"]}, "unknown_zone"),
        ]:
            assert ask(service, "check", labels=labels, **fields)["error"]["code"] == code


def test_a_right_to_left_zone_lists_no_variant_that_breaks_the_bidi_rule(tmp_path):
    files = {"t.xml": table_xml(LATIN, [("l", "1", "allocatable")])}
    zones = '[zones."مصر"]\ntables = ["t"]\n[zones.b]\ntables = ["t"]\nvariant_of = "مصر"\n'
    with serving(tmp_path, files, zones + 'table_choice = "all"') as service:
        for zone, listed in (("مصر", ["l1"]), ("b", ["11", "1l", "l1"])):
            (result,) = ask(service, "variants", zone=zone, labels=["ll"])["results"]
            assert [variant["u_label"] for variant in result["variants"]] == listed
        shown = [(z["variant_tlds"], z["table_choice"]) for z in ask(service, "tables")["zones"]]
        assert shown == [(["b"], "first"), (["xn--wgbh1c"], "all")]
