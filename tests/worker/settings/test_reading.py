import codecs
from pathlib import Path

import pytest

from tests.support import EXAMPLE_TABLES
from worker.settings import Address, SettingsError, load_settings

MINIMAL = '[tables]\ndir = "tables"\n'
ZONE = '[zones."co.example"]\ntables = ["de"]\n'
URL = "amqp://user:hunter2@broker.invalid/%2F"


@pytest.fixture
def load(tmp_path):
    def load(text, **environment):
        path = tmp_path / "worker.toml"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return load_settings(path, environment)

    return load


def test_only_tables_is_required_and_paths_start_at_the_file(load, tmp_path):
    settings = load(MINIMAL)
    assert settings.tables.dir == tmp_path / "tables"
    assert (settings.zones, settings.broker, settings.metrics) == ({}, None, None)


def test_without_a_file_the_tables_are_the_examples():
    assert load_settings(None, {}).tables.dir == EXAMPLE_TABLES
    assert load_settings(None, {"LGR_TABLES_DIR": "x"}).tables.dir == Path.cwd() / "x"


def test_a_linked_file_is_read_again_through_its_link(tmp_path):
    (tmp_path / "..data").mkdir()
    (tmp_path / "..data" / "worker.toml").write_text(MINIMAL)
    (tmp_path / "worker.toml").symlink_to("..data/worker.toml")
    settings = load_settings(tmp_path / "worker.toml", {})
    assert (settings.source, settings.tables.dir) == (tmp_path / "worker.toml", tmp_path / "tables")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", r"\[tables\].* is required"),
        ("[tables]\n", "missing key `dir`"),
        (MINIMAL + "relaod_seconds = 1", "`relaod_seconds` in .tables.; did you mean `reload_sec"),
        (MINIMAL + "[metric]", "unknown section `metric`; did you mean `metrics`"),
        ('dir = "x"\n' + MINIMAL, "outside any section, `dir`"),
        ("tables = 1", "must be a section"),
        (MINIMAL + 'reload_seconds = "2"', r"\[tables\] reload_seconds .*`float`"),
        (MINIMAL + "reload_seconds = -1", "reload_seconds .*>= 0"),
        (MINIMAL + "reload_seconds = nan", "reload_seconds"),
        ('[tables]\ndir = ""', "dir .*expected a path"),
        ("[tables]\ndir = 1", "dir .*text in quotes"),
        (MINIMAL + '[metrics]\nlisten = "9464"', "listen .*host:port"),
        (MINIMAL + '[metrics]\nlisten = "a:99999"', "listen .*host:port"),
        (MINIMAL + ZONE + "idnonly = true", r"`idnonly` in \[zones.co.example\]"),
        (MINIMAL + ZONE + 'variant_of = "exampel"', "variant_of: 'exampel' is not another zone"),
        (MINIMAL + ZONE + 'variant_of = "CO.example."', "is not another zone"),
        (MINIMAL + ZONE + 'table_policies = { xx = "blocked" }', "`table_policies` names 'xx'"),
        (MINIMAL + ZONE + 'table_policies = { de = "any" }', "table_policies.*blocked, same-reg"),
        (MINIMAL + ZONE + 'table_choice = "last"', "table_choice .*all, first, required"),
        (MINIMAL + ZONE + 'variant_policy = "any"', "one of blocked, same-registrant, same-regis"),
        (MINIMAL + "[zones.a]\ntables = []", "at least one table"),
        (MINIMAL + '[zones]\ntables = ["de"]', "must stand under a zone"),
        (MINIMAL + '[zones.co.uk]\ntables = ["de"]', r'needs quotes: \[zones."co.uk"\]'),
        (MINIMAL + '[zones."рф"]\n[zones.XN--P1AI]', "are the same zone"),
        (MINIMAL + '# [other]\ndir = "x"\n', "line 4 sets a key again; is its .section. missing"),
        ("My settings\n" + MINIMAL, "not TOML.*line 1"),
        ("a = " + "[" * 5000, "nested too deeply"),
        ("a = " + "1" * 5000, "not TOML"),
    ],
    ids=lambda value: value[-30:],
)
def test_errors_name_file_place_and_cause(load, text, message):
    with pytest.raises(SettingsError, match=f"worker.toml: .*{message}"):
        load(text)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('level\xa0= "info"', r"line 4, column 6 has U\+00A0 NO-BREAK SPACE; type a plain space"),
        ('\u3000level = "info"', r"line 4, column 1 has U\+3000 .*plain space"),
        ('level = "info"\u200b', r"column 15 has U\+200B ZERO WIDTH SPACE; remove it"),
        ("level = “info”", r'column 9 has U\+201C .*type a plain "'),
        ('level = "info”', r'column 14 has U\+201D .*type a plain "'),
        ('level ＝ "info"', "type a plain = in its place"),
        ("```toml", "line 4 is a Markdown fence"),
        ("[zones.bücher]", "line 4, column 9: .* needs quotes"),
        ('level = "info\xa0"', r"the value has U\+00A0"),
    ],
)
@pytest.mark.parametrize("ending", ["", "\n"])
def test_a_character_from_a_web_page_is_named(load, line, ending, message):
    with pytest.raises(SettingsError, match=message):
        load(f"{MINIMAL}[log]\n{line}{ending}")


def test_a_stray_character_does_not_show_the_secret_beside_it(load):
    with pytest.raises(SettingsError, match="NO-BREAK") as caught:
        load(f'{MINIMAL}[broker]\nurl\xa0= "{URL}"\n')
    assert "hunter2" not in str(caught.value)


def test_a_missing_file(tmp_path):
    with pytest.raises(SettingsError, match=r"cannot read .*absent\.toml: No such file"):
        load_settings(tmp_path / "absent.toml")


SAVED = '# Grüße\n\n  [tables]  \ndir = "größe"\t\n'


@pytest.mark.parametrize(
    "data",
    [
        codecs.BOM_UTF8 + SAVED.encode(),
        SAVED.encode("utf-16"),
        codecs.BOM_UTF16_BE + SAVED.encode("utf-16-be"),
        SAVED.replace("\n", "\r\n").encode(),
        SAVED.replace("\n", "\r").encode(),
        SAVED.encode().replace("Grüße".encode(), "Grüße".encode("cp1252")),
    ],
    ids=["bom", "utf-16", "utf-16-be", "crlf", "cr", "code page in a comment"],
)
def test_files_as_people_save_them(load, tmp_path, data):
    assert load(data).tables.dir == tmp_path / "größe"


def test_a_code_page_in_a_value_is_not_guessed(load):
    with pytest.raises(SettingsError, match=r"line 4.*UTF-8"):
        load(SAVED.encode("cp1252"))


def test_the_environment_overrides_and_adds_sections(load):
    settings = load(
        MINIMAL + "reload_seconds = 9\n" + ZONE,
        LGR_TABLES_RELOAD_SECONDS="0.5",
        LGR_TABLES_ENFORCE_VALIDITY="True",
        LGR_LIMITS_MAX_LABELS="7",
        LGR_METRICS_LISTEN="[::1]:80",
        LGR_ZONES_CO_EXAMPLE_COLLISION_TABLES="a, b",
        LGR_ZONES_NEW_TABLES='["c"]',
        LGR_EPP_RETRY_SECONDS="1, 2.5",
        LGR_EPP_LANGUAGES='{GER = "de"}',
    )
    assert (settings.tables.reload_seconds, settings.tables.enforce_validity) == (0.5, True)
    assert settings.limits.max_labels == 7
    assert (settings.metrics.listen.host, settings.metrics.listen.port) == ("::1", 80)
    assert settings.zones["co.example"].tables == ("de",)
    assert settings.zones["co.example"].collision_tables == ("a", "b")
    assert settings.zones["new"].tables == ("c",)
    assert settings.epp.retry_seconds == (1, 2.5)
    assert settings.epp.languages == {"GER": "de"}


@pytest.mark.parametrize(
    ("variable", "value", "message"),
    [
        ("LGR_TABLES_DIRR", "x", "LGR_TABLES_DIRR: unknown key `dirr`"),
        ("LGR_LIMITS_MAX_LABELS", "many", "LGR_LIMITS_MAX_LABELS.*`int`"),
        ("LGR_TABLES_ENFORCE_VALIDITY", "maybe", "LGR_TABLES_ENFORCE_VALIDITY.*`bool`"),
        ("LGR_ZONES_A_POLICY", "x", "LGR_ZONES_<NAME>_<KEY>"),
    ],
)
def test_a_wrong_variable_is_named(load, variable, value, message):
    with pytest.raises(SettingsError, match=message):
        load(MINIMAL, **{variable: value})


@pytest.mark.parametrize("service", ["WORKER", "BROKER", "METRICS", "STORE_RW", "ZONES"])
def test_what_kubernetes_injects_is_ignored(load, service):
    links = {
        "PORT": "tcp://10.0.0.1:5672",
        "SERVICE_HOST": "10.0.0.1",
        "SERVICE_PORT": "5672",
        "SERVICE_PORT_AMQP": "5672",
        "PORT_5672_TCP": "tcp://10.0.0.1:5672",
        "PORT_5672_TCP_ADDR": "10.0.0.1",
    }
    assert load(MINIMAL, **{f"LGR_{service}_{a}": b for a, b in links.items()}) == load(MINIMAL)


def test_secrets_come_from_files_or_the_environment(load, tmp_path):
    (tmp_path / "url").write_text(URL + "\n")
    in_file = MINIMAL + '[broker]\nurl = "amqp://other.invalid"'
    by_file = MINIMAL + '[broker]\nurl_file = "url"'
    for settings in (
        load(by_file),
        load(in_file, LGR_BROKER_URL_FILE="url"),
        load(by_file.replace('"url"', '"absent"'), LGR_BROKER_URL=URL),
    ):
        assert settings.broker.url.reveal() == URL
        assert "hunter2" not in repr(settings)


@pytest.mark.parametrize(
    ("broker", "environment"),
    [
        (f'url = "{URL}', {}),
        (f'url = ["{URL}"]', {}),
        (f'url = "x{URL}"', {}),
        (f'uri = "{URL}"', {}),
        (f'url_file = "{URL}"', {}),
        (f'url = "{URL}"\nurl_file = "worker.toml"', {}),
        ("", {"LGR_BROKER_URI": URL}),
        ("", {"LGR_BROKER_URL": URL, "LGR_BROKER_URL_FILE": "worker.toml"}),
        ("", {"LGR_BROKER_URL": URL, "LGR_BROKER_PREFETCH": URL}),
        ("", {"LGR_BROKER_URL": URL, "LGR_LOG_LEVEL": URL}),
    ],
)
def test_no_error_shows_a_secret(load, broker, environment):
    with pytest.raises(SettingsError) as caught:
        load(f"{MINIMAL}[broker]\n{broker}", **environment)
    assert "hunter2" not in str(caught.value)


def test_an_address_without_a_host_is_every_interface():
    assert Address(":9464") == Address("0.0.0.0:9464")
