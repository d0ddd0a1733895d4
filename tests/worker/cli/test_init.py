import shlex
import tomllib
from pathlib import Path

import pytest

from tests.support import EXAMPLE_TABLES
from tests.support.serving import table_xml


@pytest.fixture
def init(run_command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LGR_TABLES_SETTLE_SECONDS", "0")
    return lambda line: run_command("init", *shlex.split(line))


def files():
    return {str(path): path.is_file() and path.read_bytes() for path in Path().rglob("*")}


def zones(folder="tld"):
    return tomllib.loads(Path(folder, "lgr.toml").read_text("utf-8"))["zones"]


def test_the_commands_that_it_prints_work_and_the_settings_are_safe(init, run_command):
    done = init("'my tld' --zone example --table de und-Cyrl")
    assert (done.code, done.err) == (0, "")
    assert Path("my tld/tables/de.xml").read_bytes() == (EXAMPLE_TABLES / "de.xml").read_bytes()
    load, why, work = (shlex.split(line)[1:] for line in done.out.splitlines() if line[:2] == "  ")
    Path("names.csv").write_text("domain,registrar,registrant\nstraße,r,c\n", "utf-8")
    assert [run_command(*words).code for words in (load, why)] == [0, 0]
    assert work == ["worker", *why[2:]]

    holder = ["--registrar", "r", "--registrant", "c"]
    assert run_command("why", "strasse.example", *holder, *why[2:]).code == 1
    for path in Path("my tld").glob("registry.db*"):
        path.unlink()
    assert run_command(*why).code == 2


@pytest.mark.parametrize(
    "line",
    [
        "tld --zone example --table de ldh --collision-table und-Cyrl",
        "--collision-table=und-Cyrl -t de -t ldh -t de -z example tld",
        "--zone example tld --table=de ldh --collision-table und-Cyrl --variant-policy blocked",
    ],
)
def test_ways_to_give_tables(init, line):
    assert init(line).code == 0
    assert zones()["example"] == {
        "tables": ["de", "ldh"],
        "collision_tables": ["collisions/und-Cyrl"],
        "variant_policy": "blocked",
    }


@pytest.mark.parametrize(
    ("given", "name"), [("Co.Example.", "co.example"), ("xn--p1ai", "рф"), ("テスト", "テスト")]
)
def test_any_zone_and_any_file_name(init, run_command, given, name):
    Path('größe "1".0.html').write_text("U+0061\nU+0062\n")
    assert init(f"""tld --zone {given} --table 'größe "1".0.html'""").code == 0
    assert zones()[name]["tables"] == ['größe "1".0']
    assert run_command("why", f"ab.{name}", "--config", "tld/lgr.toml").code == 0


@pytest.mark.parametrize("there", ["lgr.toml", "registry.db", "registry.db-wal", "tables/de.xml"])
@pytest.mark.parametrize("kind", ["file", "dangling link"])
def test_it_overwrites_nothing(init, there, kind):
    Path("tld/tables").mkdir(parents=True)
    if kind == "file":
        Path("tld", there).write_text("mine")
    else:
        Path("tld", there).symlink_to("elsewhere")
    before = files()
    done = init("tld --zone example --table ldh de")
    assert (done.code, f"tld/{there}" in done.err, files()) == (2, True, before)


def test_a_table_may_be_in_its_place_already(init):
    Path("tables").mkdir()
    Path("tables/own.xml").write_text(table_xml("ab"))
    assert init(". --zone example --table tables/own.xml").code == 0
    assert zones(".")["example"]["tables"] == ["own"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("new/tld --zone example --table de absent", "absent"),
        ("new/tld --zone example --table de broken.xml", "broken.xml"),
        ("new/tld --zone example --table de a/de.xml", "both have the id de"),
        ("new/tld --zone example --table a/README.xml", "rename"),
        ("new/tld --zone 'a b' --table de", "no domain name"),
        ("new/tld --zone '' --table de", "--zone"),
        ("new/tld --zone example --table de --variant-policy any", "same-registrar"),
        ("broken.xml/tld --zone example --table de", "cannot write broken.xml"),
        # These fail only once files have been written.
        ("a --zone example --table de --collision-table ldh", "cannot write a/tables/collisions"),
        ("a --zone example --table ldh", "ldh"),
    ],
)
def test_an_error_leaves_nothing(init, line, message):
    Path("a/tables").mkdir(parents=True)
    Path("broken.xml").write_text("<lgr")
    for name in ("de.xml", "README.xml", "tables/collisions"):
        Path("a", name).write_text(table_xml("ab"))
    Path("a/tables/ldh.txt").write_text("U+0061\n")
    before = files()
    done = init(line)
    assert (done.code, done.out, files()) == (2, "", before)
    assert message in done.err


def test_a_store_in_the_environment_is_left_alone(init, monkeypatch):
    monkeypatch.setenv("LGR_STORE_URL", "sqlite:///theirs.db")
    assert "LGR_STORE_URL is set" in init("tld --zone example --table de").err
    assert [path.name for path in Path().rglob("*.db")] == ["registry.db"]


def test_unlinked_scripts_are_told(init, caplog):
    Path("ru.txt").write_text("U+0441\nU+043E\nU+0440\n")
    assert init("tld --zone example --table de ru.txt").code == 0
    assert "unlinked scripts" in caplog.text
