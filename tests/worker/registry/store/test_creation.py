"""A mistyped URL or zone must not become an empty one, in which every name is free."""

import json
import unicodedata

import psycopg
import pytest

from tests.support.serving import eventually
from tests.worker.registry.desk import ALICE, BOB, Desk, query
from tests.worker.registry.store.test_format import load_dump, run_script
from worker.registry.store import migrations, trust
from worker.settings import SettingsError, load_settings
from worker.settings.zones import zone_key

STRICT = {"create": False}
COMPOSED, DECOMPOSED = "bücher", "bu\u0308cher"
RELEASED_KEY = "xn--" + DECOMPOSED.encode("punycode").decode()


def is_untouched(url, folder):
    if url.startswith("sqlite"):
        return not list(folder.glob("registry.db*"))
    with psycopg.connect(url) as connection:
        tables = "SELECT 1 FROM pg_tables WHERE schemaname = current_schema()"
        return not connection.execute(tables).fetchall()


def rename_zone(desk, name):
    text = desk.config.read_text("utf-8").replace("zones.example", f"zones.{json.dumps(name)}")
    desk.config.write_text(text, "utf-8")


@pytest.fixture
def open_zone(open_desk):
    opened = []

    def open_named(name, **options):
        draft = open_desk(**options)
        rename_zone(draft, name)
        opened.append(Desk(draft.config))
        return opened[-1]

    yield open_named
    for desk in opened:
        desk.service.close()


def test_only_migrate_makes_a_store(open_desk, lgr, write, tmp_path):
    desk = open_desk(store=STRICT, background=True)
    assert "lgr registry migrate" in desk.why_unavailable()
    assert desk.refusal("register", "cafe") == "unavailable"
    names = write("names.txt", "café\n")
    for words in (["import", names], ["sync", names], ["rekey"], ["migrate", "--no-create"]):
        assert lgr(desk, *words).code == 2
    assert is_untouched(open_desk.url, tmp_path)
    assert "made the zone example" in lgr(desk, "migrate").out
    assert desk.available("cafe")
    assert "made" not in lgr(desk, "migrate").out
    eventually(lambda: desk.metric("lgr_store_trusted", zone="example") == 1)


def test_only_migrate_makes_a_zone(open_desk, open_zone, lgr):
    open_desk().do("register", "café", **ALICE)
    desk = open_zone("exmaple", store=STRICT)
    assert "no such zone" in desk.check("cafe", zone="exmaple")["error"]["message"]
    assert desk.metric("lgr_store_trusted", zone="exmaple") == 0
    assert lgr(desk, "migrate", "--no-create").code == 2
    assert query(desk, "SELECT name FROM lgr_zones") == [("example",)]
    assert lgr(desk, "migrate").code == 0
    assert desk.available("cafe", zone="exmaple")


def test_by_default_they_are_made_with_a_warning(open_desk, caplog):
    assert open_desk().available("cafe")
    assert open_desk().available("cafe")
    warnings = [each.getMessage() for each in caplog.records if each.levelname == "WARNING"]
    made = [message.split(";")[0].split(" in ")[0] for message in warnings if "made" in message]
    assert made == ["made an empty store", "made the zone 'example'"]


@pytest.mark.parametrize("missing", ["store", "zone"])
def test_commands_that_only_read_make_nothing(open_desk, open_zone, lgr, write, tmp_path, missing):
    if missing == "zone":
        open_desk().do("register", "café", **ALICE)
    desk, saved = open_zone("exmaple"), write("saved.csv", "the last export")
    table = desk.config.parent / "tables" / "latin.xml"
    for words in (["export", saved], ["export"], ["status"], ["impact", table], ["vouch"]):
        done = lgr(desk, *words)
        assert (done.code, done.out, "lgr registry migrate" in done.err) == (2, "", True), done
    assert saved.read_text() == "the last export"
    if missing == "zone":
        assert query(desk, "SELECT name FROM lgr_zones") == [("example",)]
    else:
        assert is_untouched(open_desk.url, tmp_path)


def test_an_export_whose_tables_cannot_be_saved_keeps_the_last(lone_desk, lgr, write):
    lone_desk.do("register", "café", **ALICE)
    saved = write("saved.csv", "the last export")
    done = lgr(lone_desk, "export", saved, "--history", write("no-folder", ""))
    assert (done.code, "no-folder" in done.err) == (2, True)
    assert saved.read_text() == "the last export"


@pytest.mark.parametrize(
    "spelling",
    [
        *(DECOMPOSED, "BÜCHER.", "XN--BCHER-KVA", RELEASED_KEY, "ｂüｃｈｅｒ。"),
        *("bü\u00adcher", "\ufeffbücher\u200b", " bücher"),
    ],
)
def test_every_spelling_has_one_key(spelling):
    assert zone_key(spelling) == "xn--bcher-kva"


@pytest.mark.parametrize("name", ["straße", "σοφός", "한국", "भारत", "co.例え", "क्\u200dष"])
def test_a_valid_name_is_not_mapped_to_another(name):
    assert zone_key(name) == zone_key(unicodedata.normalize("NFD", name))
    last = zone_key(name).rpartition("xn--")[2]
    assert last.encode().decode("punycode") == name.rpartition(".")[2]


def test_a_decomposed_name_is_the_same_zone(open_zone):
    open_zone(COMPOSED).do("register", "café", zone=COMPOSED, **ALICE)
    desk = open_zone(DECOMPOSED)
    assert not any(desk.available("cafe", zone=name, **BOB) for name in (COMPOSED, DECOMPOSED))


def test_two_spellings_in_one_configuration_are_refused(lone_desk):
    rename_zone(lone_desk, COMPOSED)
    with lone_desk.config.open("a", encoding="utf-8") as file:
        file.write(f'[zones."{DECOMPOSED}"]\ntables = ["latin"]\n')
    with pytest.raises(SettingsError, match="cher"):
        load_settings(lone_desk.config, {})


def load_dump_as(url, zone):
    load_dump(url)
    run_script(
        url, f"UPDATE lgr_zones SET name = '{zone}'; UPDATE lgr_key_maps SET zone = '{zone}'"
    )


def test_a_released_store_with_the_decomposed_zone(open_zone, store_url):
    load_dump_as(store_url, RELEASED_KEY)
    assert not open_zone(COMPOSED).available("cafe", zone=COMPOSED)


def test_a_released_store_with_both_spellings_loses_neither(open_zone, store_url, lgr, tmp_path):
    load_dump_as(store_url, RELEASED_KEY)
    run_script(
        store_url,
        """INSERT INTO lgr_key_maps (id, zone, fingerprint, translation, bridges)
        SELECT 90, 'xn--bcher-kva', fingerprint, translation, bridges FROM lgr_key_maps LIMIT 1;
        INSERT INTO lgr_zones (id, name, stamp, key_map) VALUES (90, 'xn--bcher-kva', 1, 90);
        INSERT INTO lgr_table_sets (id, zone, digest, versions, rank, seen_at)
        SELECT 90, 90, digest, versions, rank, seen_at FROM lgr_table_sets LIMIT 1;
        UPDATE lgr_names SET zone = 90, table_set = 90 WHERE label = 'zügig';
        UPDATE lgr_keys SET key_map = 90
        WHERE name IN (SELECT id FROM lgr_names WHERE zone = 90)""",
    )
    desk, aside = open_zone(COMPOSED), "spelling-90.xn--bcher-kva"
    assert aside in desk.check("zügig", zone=COMPOSED)["error"]["message"]
    assert aside in lgr(desk, "status").err
    files = [tmp_path / "aside.csv", "--history", tmp_path / "aside"]
    for words in (["export", *files, "--zone", aside], ["import", *files], ["vouch"]):
        assert lgr(desk, *words).code == 0
    results = desk.check("zügig", "cafe", "free", zone=COMPOSED)["results"]
    assert [result["available"] for result in results] == [False, False, True]


@pytest.mark.parametrize(("owner", "name"), [(migrations, "stored_format"), (trust, "StoreStatus")])
def test_what_another_thread_has_just_made_has_not_vanished(desk, monkeypatch, owner, name):
    look = getattr(owner, name)

    def overtaken(*arguments):
        monkeypatch.undo()
        seen = look(*arguments)
        desk.do("register", "café", **ALICE)
        return seen

    monkeypatch.setattr(owner, name, overtaken)
    assert not desk.available("cafe")
