from tests.support.docs import blocks
from tools import settings_reference
from worker.settings import load_settings

PAGE = "docs/configuration.md"


def test_the_page_has_every_setting_as_it_is_now():
    current = settings_reference.PATH.read_text("utf-8") == settings_reference.render()
    assert current, "run python -m tools.settings_reference"


def test_the_examples_load(tmp_path):
    (text,) = blocks(PAGE, "toml")
    (variables,) = blocks(PAGE, "sh")
    (tmp_path / "worker.toml").write_text(text)
    environment = dict(line.split("=") for line in variables.splitlines())
    settings = load_settings(tmp_path / "worker.toml", environment)
    assert settings.zones["co.example"].tables == ("und-Cyrl", "ldh")
    assert (settings.tables.reload_seconds, settings.metrics.listen.host) == (10, "0.0.0.0")
