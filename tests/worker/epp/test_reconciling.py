"""The plugin beside `lgr registry`."""

import pytest

from tests.support import epp_frames as epp
from tests.support import run_lgr
from tests.support.epp_frames import create
from tests.support.epp_plugin import (
    ALICE,
    CAROL,
    NAME,
    VARIANT,
    Stack,
    a_name,
    configure,
    in_process,
    with_name,
)
from tests.support.epp_records import Domain
from tests.support.serving import eventually
from worker.epp import Plugin

HEADER = "name,registrar,registrant\n"


def registry_command(stack, *arguments):
    result = run_lgr("registry", *arguments, "--config", stack.config, "--zone", "example")
    assert result.returncode in (0, 1), result.stderr
    return result.stdout


@in_process
def test_sync_settles_what_the_plugin_could_not_see(stack, tmp_path):
    def lose_response(command):
        stack.registry.handle("one", command)
        raise TimeoutError

    def lose_command(_):
        raise TimeoutError

    for name, forward in (("straße", lose_response), ("maße", lose_command)):
        with pytest.raises(TimeoutError):
            stack.send("one", create(f"{name}.example"), forward=forward)
    stack.send("one", create("实例.example"))
    stack.send("two", epp.transfer("实例.example", "request"))
    stack.registry.domains["实例.example"].sponsor = "two"
    holds = {"zone": "example", "op": "register"}
    with Plugin.from_config(stack.config) as restarted:
        metrics = restarted.metrics_registry
        eventually(lambda: metrics.get_sample_value("lgr_store_holds", holds) == 2)

    listing = tmp_path / "names.csv"
    domains = stack.registry.domains.items()
    rows = (f"{a_name(name)},{each.sponsor},{each.registrant}\n" for name, each in domains)
    listing.write_text(HEADER + "".join(rows))
    registry_command(stack, "sync", listing, "--grace", "0")

    assert (stack.holder("straße"), stack.holds("straße")) == (("one", "alice"), [])
    assert stack.send("two", create("masse.example", "bob")).code == 1000
    assert (stack.holder("實例"), stack.holds("實例")) == (("two", "alice"), [])
    assert a_name("實例") in registry_command(stack, "export")


def test_imported_names_live_on_though_invalid_today(stack, tmp_path):
    names = ["xn--ls8h.example", "ab--c.example", a_name("café.example")]
    listing = tmp_path / "names.csv"
    listing.write_text(HEADER + "".join(f"{name},one,alice\n" for name in names))
    registry_command(stack, "import", listing)
    for name in names:
        label = name.partition(".")[0]
        stack.registry.domains[name] = Domain("one", "alice", epp.PASSWORD)
        assert stack.send("one", epp.info(name), [epp.IDN, epp.BUNDLE]).code == 1000
        assert stack.send("one", epp.update(name, "bob")).code == 1000
        assert stack.holder(label) == ("one", "bob")
        assert stack.send("one", epp.delete(name)).code == 1000
        assert stack.holder(label) is None


def test_imported_names_that_collide_are_not_shown_to_each_other(stack, tmp_path):
    holders = {a_name("straße.example"): "one", "strasse.example": "two"}
    listing = tmp_path / "names.csv"
    listing.write_text(HEADER + "".join(f"{name},{who},alice\n" for name, who in holders.items()))
    registry_command(stack, "import", listing)
    for name, who in holders.items():
        stack.registry.domains[name] = Domain(who, "alice", epp.PASSWORD)
        answer = stack.send(who, epp.info(name), [epp.BUNDLE])
        assert (answer.code, answer.bundle("*")) == (1000, [])
        assert stack.send("three", epp.transfer(name, "request")).code == 1001


def listed(stack, path):
    domains = stack.registry.domains.items()
    path.write_text(HEADER + "".join(f"{name},{d.sponsor},{d.registrant}\n" for name, d in domains))
    return path


def test_sync_reopens_what_the_plugin_closed_and_splits_what_has_parted(stack, tmp_path):
    with_name(stack, VARIANT, "masse.example")
    stack.registry.staff_move(VARIANT, *CAROL)
    stack.send("two", epp.info(VARIANT))
    stack.send("one", epp.renew("masse.example"), forward=epp.response(2201))
    stack.send("one", create("süß.example"), forward=epp.response(2302))
    assert stack.refused("three", epp.transfer(VARIANT, "request")).code == 2106
    findings = registry_command(
        stack, "sync", listed(stack, tmp_path / "names.csv"), "--grace", "0"
    )
    assert [findings.count(kind) for kind in ("split", "moved", "freed")] == [1, 1, 1]
    assert [stack.holder(each) for each in ("straße", "strasse", "masse")] == [ALICE, CAROL, ALICE]
    assert stack.send("three", epp.transfer(VARIANT, "request")).code == 1001


def test_sync_waits_for_the_redemption_days_only_while_the_list_lacks_the_name(
    open_stack, tmp_path
):
    stack, listing = (
        with_name(open_stack(redemption_days=30), "kept.example"),
        tmp_path / "names.csv",
    )
    stack.send("one", epp.delete(NAME))
    assert "freed" not in registry_command(stack, "sync", listed(stack, listing), "--grace", "0")
    assert "purge_at" in registry_command(stack, "export")
    stack.registry.staff_create(NAME, *ALICE)
    registry_command(stack, "sync", listed(stack, listing), "--grace", "0")
    assert "purge_at" not in registry_command(stack, "export")


def test_an_export_keeps_all_that_is_pending(open_stack, tmp_path):
    stack = with_name(
        open_stack(redemption_days=30), VARIANT, "maße.example", "süß.example", "süss.example"
    )
    stack.send("one", epp.delete(VARIANT))
    for client_id, op in (("two", "request"), ("one", "approve")):
        stack.send(client_id, epp.transfer(NAME, op))
    stack.registry.staff_move("süss.example", *CAROL)
    stack.send("two", epp.info("süss.example"))
    stack.registry.reviews = {"update"}
    stack.send("one", epp.update("maße.example", None, epp.variants(epp.GDR, ["masse.example"])))
    saved, exported = tmp_path / "saved.csv", registry_command(stack, "export")
    saved.write_text(exported, "utf-8")
    assert all(word in exported for word in ("deletion", "apart", "review", "parent"))
    other = Stack(configure(tmp_path / "other"))
    with other.plugin:
        registry_command(other, "import", saved)
        assert registry_command(other, "export") == exported
        stack.registry.queues.clear()
        stack.registry.end_review("maße.example", True)
        other.registry = stack.registry
        other.drain("one")
        assert '"hold"' not in registry_command(other, "export").replace('""', '"')
