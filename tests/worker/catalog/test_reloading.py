import os
import shutil
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest

from lgr_client.errors import RequestError
from lgr_engine.formats import text as text_format
from tests.support.serving import ask, eventually, serving, table_xml, write_config, write_tables
from worker.catalog import Catalog, versions
from worker.catalog.files import watcher
from worker.settings import SettingsError, load_settings

AB, AC = table_xml("ab"), table_xml("ac")
ZONE = '[zones.z]\ntables = ["t"]\n'


def letters(snapshot, table_id="t"):
    table = snapshot.table(table_id).table
    return "".join(char for char in "abcd" if table.check(char).disposition == "valid")


@pytest.fixture
def clock(monkeypatch):
    """Moves the time that settling is measured in."""
    clock = SimpleNamespace(ahead=0.0)

    def sleep(seconds):
        clock.ahead += seconds

    fake = SimpleNamespace(
        monotonic=lambda: time.monotonic() + clock.ahead, time=time.time, sleep=sleep
    )
    monkeypatch.setattr(watcher, "time", fake)
    monkeypatch.setattr("worker.catalog.catalog.time", fake)
    return clock


def test_changed_added_and_removed_files(open_catalog, tmp_path, registry):
    catalog = open_catalog({"t.xml": AB, "gone.xml": AB})
    before = catalog.snapshot
    write_tables(tmp_path, {"t.xml": AC, "sub/new.txt": "U+0064\n"})
    (tmp_path / "tables" / "gone.xml").unlink()
    catalog.poll()
    assert list(catalog.snapshot.sources) == ["sub/new", "t"]
    assert (letters(catalog.snapshot), letters(catalog.snapshot, "sub/new")) == ("ac", "d")
    assert (letters(before), letters(before, "gone")) == ("ab", "ab")
    assert registry.get_sample_value("lgr_table_reloads_total", {"result": "ok"}) == 3
    for snapshot, expected in ((before, None), (catalog.snapshot, 1)):
        labels = {"table": "t", "version": snapshot.table("t").version}
        assert registry.get_sample_value("lgr_table_info", labels) == expected


def test_an_edit_that_keeps_size_and_mtime(open_catalog, tmp_path, clock):
    catalog = open_catalog({"t.xml": AB})
    clock.ahead += 100
    catalog.poll()
    path = tmp_path / "tables" / "t.xml"
    status = path.stat()
    while path.stat().st_ctime_ns == status.st_ctime_ns:
        path.write_text(AC)
        os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    catalog.poll()
    assert letters(catalog.snapshot) == "ac"


def test_the_last_good_version_outlives_a_broken_file_and_eviction(
    open_catalog, tmp_path, registry, caplog
):
    catalog = open_catalog({"t.xml": AB, "other.xml": AC}, "cache_size = 1")
    write_tables(tmp_path, {"t.xml": AC[:-20]})
    catalog.poll()
    catalog.poll()
    assert letters(catalog.snapshot, "other") == "ac"
    assert catalog.snapshot.needs_compiling(["t"])
    assert letters(catalog.snapshot) == "ab"
    assert registry.get_sample_value("lgr_table_reloads_total", {"result": "failed"}) == 1
    assert registry.get_sample_value("lgr_table_broken", {"table": "t"}) == 1
    assert "goes on serving: t.xml:1" in caplog.text
    write_tables(tmp_path, {"t.xml": AB})
    catalog.poll()
    assert registry.get_sample_value("lgr_table_broken", {"table": "t"}) == 0


def test_a_file_being_written_is_not_served(open_catalog, tmp_path, clock):
    catalog = open_catalog({"t.txt": "U+0061\n"}, settle_seconds=100)
    with (tmp_path / "tables" / "t.txt").open("w") as file:
        for line in ("U+0062\n", "U+0063\n", "U+0064\n"):
            print(line, file=file, flush=True)
            for _ in range(2):
                assert catalog.poll() > 0
                assert letters(catalog.snapshot) == "a"
                clock.ahead += 40
    clock.ahead += 40
    assert catalog.poll() is None
    assert letters(catalog.snapshot) == "bcd"


def test_a_file_that_is_gone_for_a_moment_goes_on_serving(open_catalog, tmp_path, clock):
    catalog = open_catalog({"t.xml": AB}, ZONE, settle_seconds=100)
    (tmp_path / "tables" / "t.xml").unlink()
    catalog.poll()
    assert catalog.ready
    clock.ahead += 101
    catalog.poll()
    assert not catalog.ready


def test_an_atomic_rename(open_catalog, tmp_path):
    catalog = open_catalog({"t.xml": AB, "t.xml.tmp": AC})
    assert list(catalog.snapshot.sources) == ["t"]
    (tmp_path / "tables" / "t.xml.tmp").rename(tmp_path / "tables" / "t.xml")
    catalog.poll()
    assert letters(catalog.snapshot) == "ac"


def test_the_symlink_swap_of_kubernetes(open_catalog, tmp_path):
    folder = tmp_path / "tables"
    write_tables(tmp_path, {"..1/t.xml": AB, "..1/sub/u.xml": AB})
    for link, target in {"..data": "..1", "t.xml": "..data/t.xml", "sub": "..data/sub"}.items():
        (folder / link).symlink_to(target)
    catalog = open_catalog({"..2/t.xml": AC, "..2/sub/u.xml": AC})
    (folder / "..data_tmp").symlink_to("..2")
    (folder / "..data_tmp").rename(folder / "..data")
    shutil.rmtree(folder / "..1")
    catalog.poll()
    assert [letters(catalog.snapshot, key) for key in catalog.snapshot.sources] == ["ac", "ac"]


def test_two_files_with_one_id(open_catalog, tmp_path):
    catalog = open_catalog({"t.xml": AB, "t.dat": AC, "u.xml": AB, "u.txt": "U+0064\n"})
    with pytest.raises(RequestError, match=r"u\.txt and u\.xml have the same id"):
        catalog.snapshot.table("u")
    write_tables(tmp_path, {"t.txt": "U+0064\n"})
    catalog.poll()
    assert letters(catalog.snapshot) == "ab"
    assert "same id" in catalog.snapshot.problems["t"]
    (tmp_path / "tables" / "t.xml").unlink()
    catalog.poll()
    assert letters(catalog.snapshot) == "d"


def test_what_is_no_table_is_passed_over(open_catalog, tmp_path):
    folder = tmp_path / "tables"
    folder.mkdir()
    os.mkfifo(folder / "pipe.xml")
    (folder / "loop").symlink_to(".")
    (folder / "dangling.xml").symlink_to("nowhere")
    strays = ["README.txt", "LICENSE", "notes", "t.xml~", ".t.xml.swp", "t.md", "registry.db-wal"]
    catalog = open_catalog({"t.xml": AB, "bare": AC} | dict.fromkeys(strays, "Some prose."))
    assert (list(catalog.snapshot.sources), catalog.snapshot.problems) == (["bare", "t"], {})


def test_ids_are_not_paths(open_catalog, tmp_path):
    (tmp_path / "outside.xml").write_text(AB)
    catalog = open_catalog({"t.xml": AB})
    for table_id in ("../outside", str(tmp_path / "outside"), "./t", "t.xml", "t\0", ""):
        with pytest.raises(RequestError) as caught:
            catalog.snapshot.table(table_id)
        assert caught.value.code == "unknown_table"


def test_an_oversized_file_is_refused(open_catalog):
    catalog = open_catalog({"t.txt": "U+0061\nU+0062\nU+0063\n"}, "[limits]\nmax_table_bytes = 13")
    assert "13" in catalog.snapshot.problems["t"]


def test_losing_the_folder_loses_no_table(open_catalog, tmp_path, registry):
    catalog = open_catalog({"t.xml": AB})
    (tmp_path / "tables").rename(tmp_path / "away")
    catalog.poll()
    assert letters(catalog.snapshot) == "ab"
    assert registry.get_sample_value("lgr_reload_ok", {"source": "tables"}) == 0
    with pytest.raises(SettingsError, match=r"cannot read the \[tables\] dir"):
        Catalog(load_settings(tmp_path / "worker.toml")).load()


def test_an_unreadable_subfolder_loses_no_table(open_catalog, tmp_path, registry):
    catalog = open_catalog({"sub/t.xml": AB})
    shutil.rmtree(tmp_path / "tables" / "sub")
    (tmp_path / "tables" / "sub").symlink_to("sub")
    catalog.poll()
    assert letters(catalog.snapshot, "sub/t") == "ab"
    assert registry.get_sample_value("lgr_reload_ok", {"source": "tables"}) == 0


def test_equal_files_are_compiled_once(open_catalog, registry):
    snapshot = open_catalog({"t.xml": AB, "u.xml": AB}).snapshot
    assert snapshot.table("t").table is snapshot.table("u").table
    assert registry.get_sample_value("lgr_table_cache_misses_total") == 1
    assert registry.get_sample_value("lgr_table_cache_hits_total") == 3


def test_a_zone_keeps_its_tables_through_eviction(open_catalog, tmp_path):
    catalog = open_catalog({"t.xml": AB, "u.xml": AC}, "cache_size = 1\n" + ZONE)
    zone = catalog.snapshot.zone("z")
    write_tables(tmp_path, {"u.xml": table_xml("d")})
    catalog.poll()
    assert catalog.snapshot.zone("z") is zone
    assert not catalog.snapshot.needs_compiling(["t"])


def test_a_zone_without_one_of_its_tables_fails_closed(open_catalog, tmp_path, registry):
    catalog = open_catalog({"t.xml": AB}, ZONE + 'collision_tables = ["merged"]')
    assert not catalog.ready
    assert registry.get_sample_value("lgr_zone_ready", {"zone": "z"}) == 0
    with pytest.raises(RequestError, match="'merged' is missing") as caught:
        catalog.snapshot.zone("z")
    assert caught.value.code == "unavailable"
    write_tables(tmp_path, {"merged.xml": AC})
    catalog.poll()
    assert catalog.ready
    assert catalog.snapshot.zone("z").collision_tables[0].source == AC.encode()


def test_reload_reads_the_zones_and_keeps_them_if_it_cannot(
    open_catalog, tmp_path, registry, caplog
):
    catalog = open_catalog({})
    write_tables(tmp_path, {"t.xml": AB})
    write_config(tmp_path, ZONE + "[limits]\nmax_labels = 1")
    catalog.reload()
    assert "[limits] has changed" in caplog.text
    write_config(tmp_path, ZONE + "idn_olny = true")
    catalog.reload()
    assert list(catalog.snapshot.zones) == ["z"]
    assert "idn_olny" in caplog.text
    assert registry.get_sample_value("lgr_reload_ok", {"source": "configuration"}) == 0


def test_reload_logs_the_zones_that_it_adds_drops_and_changes(open_catalog, tmp_path, caplog):
    def zones(*names):
        return "".join(f'[zones.{name}]\ntables = ["t"]\n' for name in names)

    catalog = open_catalog({"t.xml": AB}, zones("same", "old", "z"))
    write_config(tmp_path, zones("SAME", "new", "z") + "idn_only = true")
    with caplog.at_level("INFO"):
        catalog.reload()
        catalog.reload()
    assert [message for message in caplog.messages if message.startswith("zone")] == [
        "zone 'new' was added",
        "zone 'old' was dropped",
        "zone 'z' was changed: idn_only from False to True",
    ]


def test_the_service_reloads_by_itself(tmp_path):
    with serving(tmp_path, {"t.xml": AB}, "reload_seconds = 0.02", settle_seconds=0.05) as service:
        write_tables(tmp_path, {"t.xml": AC})
        eventually(lambda: letters(service.catalog.snapshot) == "ac")


def test_a_slow_compile_holds_up_no_request(tmp_path, monkeypatch):
    began, may_end, loads = threading.Event(), threading.Event(), versions.load_version

    def slow_loads(data, *arguments):
        if data == AC.encode():
            began.set()
            assert may_end.wait(60)
        return loads(data, *arguments)

    monkeypatch.setattr(versions, "load_version", slow_loads)
    files = {"t.xml": AB, "u.xml": table_xml("b")}
    with serving(tmp_path, files, "reload_seconds = 0\ncache_size = 1") as service:
        write_tables(tmp_path, {"t.xml": AC})
        service.reload()
        assert began.wait(60)
        replies = [ask(service, "check", table=table, labels=["b"]) for table in "tut"]
        may_end.set()
        assert [reply["results"][0]["disposition"] for reply in replies] == ["valid"] * 3
        eventually(lambda: letters(service.catalog.snapshot) == "ac")


def test_threads_that_want_one_table_share_its_compile(tmp_path):
    write_tables(tmp_path, {"t.xml": table_xml(map(chr, range(0x4E00, 0x5E00)))})
    snapshot = Catalog(load_settings(write_config(tmp_path))).load()
    with ThreadPoolExecutor(4) as pool:
        versions = list(pool.map(snapshot.table, "tttt"))
    assert len({id(version.table) for version in versions}) == 1


def test_a_saved_page_serves_and_doubts_about_a_table_are_logged(open_catalog, caplog):
    catalog = open_catalog(
        {
            "ca.html": "<html><pre>U+0061\n# U+00E0 is a variant of U+0061.\nU+00E0</pre></html>",
            "fr.txt": "0065;0065;\n00E9;0065;\n",
            "index.html": "<html><p>Our tables</p></html>",
        }
    )
    assert (list(catalog.snapshot.sources), catalog.snapshot.problems) == (["ca", "fr"], {})
    warned = [each.getMessage() for each in caplog.records if each.levelname == "WARNING"]
    assert [each.split(": ")[0] for each in warned] == [
        "table 'ca', ca.html:2",
        "table 'fr', fr.txt:2",
    ]


def test_a_file_is_searched_for_a_canonical_column_once_and_never_if_too_large(
    open_catalog, monkeypatch
):
    searched, search = [], text_format.has_canonical_column

    def noted(data, limits):
        searched.append(data)
        return search(data, limits)

    monkeypatch.setattr(text_format, "has_canonical_column", noted)
    small = "0065;0065;\n00E9;0065;\n"
    files = {"small.txt": small, "large.txt": small * 500}
    catalog = open_catalog(files, "[limits]\nmax_table_bytes = 5000")
    catalog.reload()
    assert searched == [small.encode()]
    assert "max_table_bytes" in catalog.snapshot.problems["large"]
