import csv
import gzip
import io
import json
import shutil
import sqlite3
import subprocess
from contextlib import closing

import pytest
from lxml import etree

from tests.support import EXAMPLE_TABLES
from tests.support.docs import blocks, shell
from tests.support.installed import require_program
from tests.worker.registry.desk import ALICE, BOB, LINKED, Desk, change_table, query
from tests.worker.registry.tables import ALLOCATABLE, LATIN_TABLE, both_ways, latin
from worker.registry.store.name_rows import NameRows
from worker.settings import SettingsError

PAGE = "docs/publishing.md"
CAFE, ZOL = "xn--caf-dma", "xn--zl-fka"
HEAD = """$TTL 1h
@ IN SOA ns.nic hostmaster.nic ( 1 2h 1h
    2w 5m )
  NS ns.nic
ns.nic A 192.0.2.1
"""
DIGEST = "0123456789abcdef" * 4


sqlite_only = pytest.mark.parametrize("store_url", ["sqlite"], indirect=True)


@pytest.fixture
def holding(lone_desk):
    """cafe was activated for café, and zol came with zöl."""
    lone_desk.do("register", "café", variants=["cafe"], **ALICE)
    lone_desk.do("register", "zöl", **BOB)
    return lone_desk


@pytest.fixture
def dns(lgr, write):
    return lambda desk, text, *more: lgr(desk, "publish dns", write("in.zone", text), *more)


@pytest.fixture
def checkzone():
    require_program("named-checkzone", "bind9-utils")

    def records(text):
        """As BIND reads them."""
        command = ["named-checkzone", "-i", "local", "-o", "-", "example", "/dev/stdin"]
        done = subprocess.run(command, input=text, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return [line.lower().split() for line in done.stdout.splitlines()]

    return records


def objects(document, kind):
    found = etree.fromstring(document.encode()).iterfind(f".//{{*}}{kind}")
    return [{etree.QName(c).localname: c.text for c in each} | dict(each.attrib) for each in found]


def mirrored(lgr, desk, *more):
    done = lgr(desk, "publish escrow", *more)
    assert done.code == 0, done.err
    return {n["aName"]: (n["originalName"], n["nameState"]) for n in objects(done.out, "NNDN")}


def rdap(lgr, desk, name):
    done = lgr(desk, "publish rdap", name)
    assert done.code == 0, done.err
    groups = json.loads(done.out)["variants"]
    return {n["unicodeName"]: g["relation"][1] for g in groups for n in g["variantNames"]}


@pytest.mark.parametrize(
    "zone",
    [
        f"{HEAD}{CAFE} NS ns1.host.test.\n NS NS2.Host.Test.\n DS 1 13 2 {DIGEST}\n",
        f"{HEAD}{CAFE} 600 IN NS ns1.{CAFE}\nns1.{CAFE} A 192.0.2.2\n{ZOL} IN 2d NS ns.nic\n",
        f"{HEAD}$ORIGIN {CAFE.upper()}.example.\n$TTL 90\n@ NS ( ns ; own\n)\nns A 192.0.2.2\n",
        f"{HEAD}{CAFE} NS a.test.\n{ZOL} NS b.test.\n{CAFE}.example. NS c.test.\n NS A.test.\n",
        f"{HEAD}{CAFE} TYPE2 \\# 12 026e7307 6578616d706c6500\nns A 192.0.2.3\n",
        f"{HEAD}xn--caf-dm\\097 NS n\\115.host.test.\n".replace("\n", "\r\n"),
        HEAD.removeprefix("$TTL 1h\n") + f"x 7 NS a.test.\n{CAFE} NS a.test.\n",
        HEAD.replace("$TTL 1h\n@", "example. 50") + f"x 7 NS a.test.\n{CAFE} NS a.test.\n",
    ],
    ids=range(8),
)
def test_bind_finds_each_variant_delegated_just_like_its_name(holding, dns, checkzone, zone):
    done = dns(holding, zone)
    assert done.code == 0, done.err
    before, after = checkzone(zone), checkzone(zone + done.out)
    variants = {f"{CAFE}.example.": "cafe.example.", f"{ZOL}.example.": "zol.example."}
    wanted = [[variants[r[0]], *r[1:]] for r in before if r[0] in variants and r[3] == "ns"]
    assert wanted
    assert sorted(after) == sorted(before + wanted)
    assert sorted(line.lower().split() for line in done.out.splitlines()) == sorted(wanted)


@pytest.mark.parametrize(
    "records",
    [
        f"{CAFE} A 192.0.2.2\nsub.{CAFE} NS a.test.\n{CAFE}.elsewhere. NS a.test.\n",
        f"{CAFE} NS a.test.\nCAFE NS b.test.\n",
        f'_x.cafe TXT "a"\n{CAFE} NS a.test.\n',
    ],
)
def test_no_record_without_a_delegation_or_over_one_of_the_file(holding, dns, records):
    done = dns(holding, HEAD + records)
    assert (done.code, done.out) == (0, "")


def test_other_forms_of_the_file(holding, dns):
    text = "café 5 NS ns.straße.test.\n"
    for content in (text, gzip.compress(text.encode()), text.encode("utf-16")):
        assert dns(holding, content).out == "cafe.example. 5 IN NS ns.xn--strae-oqa.test.\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "in.zone: the file has no records"),
        ("café.example\n", "in.zone:1: this is not a record"),
        (f"{CAFE} NS a.test.\n", "in.zone:1: this NS record has no TTL"),
        (f"{HEAD}{CAFE} NS a.test. b.test.\n", "in.zone:6: this NS record cannot be read"),
        (f"{HEAD}{CAFE} 5x NS a.test.\n", "in.zone:6: this NS record cannot be read"),
        (f"{HEAD}{CAFE} NS a.test.\n$INCLUDE more\n", "in.zone:7: $INCLUDE is not supported"),
        (f"{HEAD}{CAFE} NS a.test.\nb NS (\n", "in.zone:7: a parenthesis opens here"),
        (f"$ORIGIN test.\n{HEAD}{CAFE} NS a.test.\n", "this is 'test', which is not in example"),
        (gzip.compress(f"{HEAD}{CAFE} NS a.test.\n".encode())[:-9], "in.zone: Compressed file"),
    ],
    ids=range(9),
)
def test_a_bad_file_gives_no_record(holding, dns, text, message):
    done = dns(holding, text)
    assert (done.code, done.out) == (2, "")
    assert message in done.err


def test_an_imported_label_stays_one_name(holding, dns, lgr, checkzone):
    query(holding, "UPDATE lgr_names SET label = '$x;(\"<&\\' WHERE label = 'cafe'")
    zone = f"{HEAD}{CAFE} NS a.test.\n"
    added = [r for r in checkzone(zone + dns(holding, zone).out) if r not in checkzone(zone)]
    assert added == [['\\$x\\;\\(\\"<&\\\\.example.', "3600", "in", "ns", "a.test."]]
    assert '$x;("<&\\.example' in mirrored(lgr, holding)


def test_variants_follow_the_life_of_their_name(desk, dns, lgr):
    def published():
        names = [line.split()[0] for line in dns(desk, f"{CAFE} 5 NS a.test.\n").out.splitlines()]
        return names, [state for _, state in mirrored(lgr, desk).values()]

    desk.do("register", "café", hold="h", variants=["cafe"], **ALICE)
    assert published() == ([], [])
    assert lgr(desk, "publish rdap", "café.example").code == 2
    desk.do("confirm", "café", hold="h")
    assert published() == (["cafe.example."], ["mirrored"])
    desk.do("deactivate", "cafe")
    desk.do("activate", "cafe", hold="v", **ALICE)
    assert (published(), rdap(lgr, desk, "café.example")) == (([], []), {})
    desk.do("confirm", "cafe", hold="v")
    proof = {
        "basis": "response",
        "revision": desk.do("info", "café", with_revision=True)["revision"],
    }
    desk.do("observe", "café", pending=["delete"], redemption_seconds=1000, **proof)
    assert published() == ([], ["withheld"])
    query(desk, "UPDATE lgr_names SET purge_at = 1 WHERE label = 'café'")
    assert published() == ([], [])


def test_a_variant_of_a_purged_name_follows_another_that_activates_it(lone_desk, lgr):
    pairs = both_ways("ö", "o", "activated", "allocatable"), both_ways("ö", "ä", "allocatable")
    change_table(lone_desk, latin(*pairs, both_ways("ä", "o", "activated", "blocked"), base=()))
    for label in ("zöl", "zäl"):
        lone_desk.do("register", label, **ALICE)
    assert mirrored(lgr, lone_desk) == {"zol.example": (f"{ZOL}.example", "mirrored")}
    query(lone_desk, "UPDATE lgr_names SET deletion = 'pending', purge_at = 1 WHERE label = 'zöl'")
    assert mirrored(lgr, lone_desk) == {"zol.example": ("xn--zl-via.example", "mirrored")}
    assert rdap(lgr, lone_desk, "zäl.example") == {"zol.example": "conjoined"}


@sqlite_only
def test_a_set_of_zones(open_desk, lgr, write):
    desk = open_desk(others=LINKED | {"apart": {}})
    desk.do("register", "café", variants=["cafe"], **ALICE)
    desk.do("activate", "cafe", zone="other", **ALICE)
    example = write("a.zone", f"$ORIGIN example.\n{HEAD}{CAFE} NS a.test.\n")
    other = write("b.zone", f"$ORIGIN other.\n{HEAD}{CAFE} NS wrong.test.\n")
    unnamed, apart = write("c.zone", HEAD), write("d.zone", f"$ORIGIN apart.\n{HEAD}")

    def dns(*arguments):
        done = lgr(desk, "publish dns", *arguments)
        return done.code, done.out or done.err

    assert dns(example) == dns(example, other) == (0, "cafe.example. 3600 IN NS a.test.\n")
    in_other = (0, "cafe.other. 3600 IN NS a.test.\n")
    assert dns(other, example) == dns(example, unnamed, "--zone", "other") == in_other
    for arguments, code, message in [
        ([other], 1, "1 variants follow names in example"),
        ([unnamed], 2, "does not name its zone"),
        ([write("e.zone", f"{example.read_text()}b NS ("), other], 2, "e.zone:8: a parenthesis"),
        ([example, example], 2, "are both the zone"),
        ([example, apart], 2, "is the zone 'apart', not 'example'"),
    ]:
        assert dns(*arguments)[0] == code and message in dns(*arguments)[1]
    in_escrow = mirrored(lgr, desk, "--zone", "other")
    assert in_escrow == {"cafe.other": (f"{CAFE}.example", "mirrored")}
    assert rdap(lgr, desk, "cafe.other").keys() == {"café.example", "cafe.example"}


def test_rdap_relations(holding, lgr):
    holding.do("register", "zölé", **ALICE)
    holding.do("register", "zöle", **ALICE)
    restricted = "registration restricted"
    assert rdap(lgr, holding, "zölé.example") == {
        "zolé.example": "conjoined",
        "zöle.example": restricted,
        "zole.example": restricted,
    }
    assert rdap(lgr, holding, "ZOL.example.") == {"zöl.example": "conjoined"}
    in_full = lgr(holding, "publish rdap", "zol.example").out
    assert lgr(holding, "publish rdap", "zol", "--zone", "example").out == in_full
    assert lgr(holding, "publish rdap", "zol.example", "--zone", "other").code == 2
    holding.do("delete", "zöle", scope="name")
    assert rdap(lgr, holding, "zölé.example") == {"zolé.example": "conjoined"}
    for name in ("zöle.example", "free.example", "a b.example", "café.nowhere", "café"):
        assert lgr(holding, "publish rdap", name).code == 2


@sqlite_only
def test_escrow_fits_the_schemas(open_desk, lgr, shared):
    class Imports(etree.Resolver):
        def resolve(self, url, _, context):
            return self.resolve_filename(url.replace("eppcom.xsd", "eppcom-1.0.xsd"), context)

    parser = etree.XMLParser()
    parser.resolvers.add(Imports())
    schema = etree.XMLSchema(etree.parse(shared / "epp-schemas/rde-nndn.xsd", parser))
    desk = open_desk(table_urls={"latin": "https://nic.test/?a=1&b=%C3%A9"})
    lgr(desk, "migrate")
    empty = lgr(desk, "publish escrow").out
    desk.do("register", "cafe", variants=["café"], **ALICE)
    for document in (empty, lgr(desk, "publish escrow").out):
        schema.assertValid(etree.fromstring(document.encode()))


@sqlite_only
def test_escrow_refers_to_every_table_that_a_name_has(open_desk, lgr):
    open_desk({"old": latin(base=ALLOCATABLE)}).do("register", "cafe", variants=["café"], **ALICE)
    urls = {"table_urls": {"latin": "https://nic.test/latin"}, "policy_url": "https://nic.test/"}
    done = lgr(open_desk({"latin": LATIN_TABLE}, **urls), "publish escrow")
    (nndn,), tables = objects(done.out, "NNDN"), objects(done.out, "idnTableRef")
    assert (nndn["aName"], nndn["uName"]) == (f"{CAFE}.example", "café.example")
    assert [table["id"] for table in tables] == ["latin", nndn["idnTableId"]] == ["latin", "old"]
    assert (tables[0]["url"], tables[0]["urlPolicy"]) == (
        "https://nic.test/latin",
        urls["policy_url"],
    )
    assert "warning: the zone has no `table_urls` for old;" in done.err


def test_a_store_that_is_missing_or_in_doubt_publishes_nothing(open_desk, lgr, write):
    desk = open_desk()
    commands = ["publish dns", write("in.zone", HEAD)], ["publish escrow"]
    commands += (["publish rdap", "zöl.example"],)

    def results():
        return [(done.code, done.out) for done in (lgr(desk, *each) for each in commands)]

    assert results() == [(2, "")] * 3
    desk.do("register", "zöl", **ALICE)
    assert [code for code, _ in results()] == [0] * 3
    query(desk, "UPDATE lgr_zones SET doubt = 'it was restored', doubted_at = 1")
    assert results() == [(2, "")] * 3


@pytest.mark.parametrize("command", ["export", "publish escrow", "publish dns"])
def test_writes_between_two_pages_do_not_show(open_desk, lgr, write, monkeypatch, command):
    desk = open_desk(store={"batch_size": 1})
    desk.do("register", "aé", variants=["ae"], **ALICE)
    desk.do("register", "zöl", **ALICE)
    files = [write("in.zone", f"{HEAD}xn--a-bga NS a.test.\n{ZOL} NS b.test.\n")] * (
        "dns" in command
    )

    def output():
        text = lgr(desk, command, *files).out
        if command == "publish escrow":
            return objects(text, "NNDN")
        return list(csv.reader(io.StringIO(text)))[command == "export" :]

    def page_then_write(self, zone, after, size):
        if after == "ae":
            desk.do("transfer", "aé", **BOB)
            desk.do("delete", "zöl")
        return page(self, zone, after, size)

    before, page = output(), NameRows.page
    with monkeypatch.context() as patch:
        patch.setattr(NameRows, "page", page_then_write)
        assert output() == before
    assert len(output()) == len(before) / 2


def test_a_full_disk_is_not_blamed_on_the_store(holding, lgr, monkeypatch):
    def connect(name, *more, **options):
        connection = real(name, *more, **options)
        if name == "":
            connection.execute("PRAGMA max_page_count = 1")
        return connection

    real = sqlite3.connect
    monkeypatch.setattr(sqlite3, "connect", connect)
    assert "cannot use a temporary file" in lgr(holding, "publish escrow").err


@pytest.mark.parametrize(
    "url", ["nic.test/a", "https://nic.test/a b", "https://a/#b#c", "http://%"]
)
def test_an_address_that_escrow_could_not_hold_is_refused(open_desk, url):
    for keys in ({"policy_url": url}, {"table_urls": {"latin": url}}):
        with pytest.raises(SettingsError, match=f"{next(iter(keys))}.* is no URL"):
            open_desk(**keys)


def test_the_page(tmp_path, checkzone):
    shutil.copytree(EXAMPLE_TABLES, tmp_path / "tables")
    settings = '[tables]\ndir = "tables"\nsettle_seconds = 0\n' + blocks(PAGE, "toml")[0]
    (tmp_path / "worker.toml").write_text(settings, "utf-8")
    servers = "xn--strae-oqa NS ns1.host.test.\n NS ns2.host.test.\n"
    (tmp_path / "example.zone").write_text(HEAD + servers)
    desk = Desk(tmp_path / "worker.toml")
    with closing(desk.service):
        desk.do("register", "straße", variants=["strasse"], **ALICE)
    done = shell("\n".join(blocks(PAGE, "sh")), tmp_path)
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "variants.zone").read_text() == blocks(PAGE, "text")[0]
    assert json.loads(done.stdout.splitlines()[-1]) == json.loads(blocks(PAGE, "json")[0])
    assert "https://nic.example/idn-policy" in (tmp_path / "variants.xml").read_text()
