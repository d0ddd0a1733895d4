import pytest
from prometheus_client import CollectorRegistry

from tests.support import epp_frames as epp
from tests.support import free_port
from tests.support.epp_plugin import Stack, configure, in_process
from tests.support.serving import write_config
from worker.epp import Plugin
from worker.settings import SettingsError


def test_a_configuration_without_zones_is_refused(tmp_path):
    with pytest.raises(SettingsError, match="would check nothing"):
        Plugin.from_config(write_config(tmp_path))


def test_a_session_needs_a_client_and_a_list(idle_stack):
    with pytest.raises(ValueError, match="logged in"):
        idle_stack.plugin.session("")
    with pytest.raises(TypeError, match="list"):
        idle_stack.plugin.session("one", epp.IDN)


@in_process
def test_reload_takes_up_a_new_zone_and_survives_a_broken_file(stack):
    with stack.config.open("a") as file:
        file.write('[zones.new]\ntables = ["de"]\n')
    stack.plugin.reload()
    assert stack.refused("one", epp.create("é.new")).code == 2306
    stack.config.write_text("[")
    with pytest.raises(SettingsError):
        stack.plugin.reload()
    assert stack.refused("one", epp.create("é.new")).code == 2306


def test_fails_closed_when_there_is_no_broker(tmp_path):
    broker = f'[broker]\nurl = "amqp://127.0.0.1:{free_port()}"\ntimeout_seconds = 0.1\n'
    stack = Stack(configure(tmp_path, broker))
    with stack.plugin:
        assert stack.refused("one", epp.create("a.example")).code == 2400
        assert stack.send("one", epp.create("a.test")).code == 1000


def test_metrics_go_to_the_registry_that_is_given(tmp_path):
    registry = CollectorRegistry()
    with Plugin.from_config(configure(tmp_path), registry) as plugin:
        plugin.session("one").handle(epp.HELLO, lambda _: b"")
    assert registry.get_sample_value("lgr_epp_command_seconds_count", {"command": "other"}) == 1
