"""The plugin beside `lgr registry`."""

import pytest

from tests.support import epp_frames as epp
from tests.support import run_lgr
from tests.support.epp_frames import create
from tests.support.epp_plugin import a_name, in_process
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
