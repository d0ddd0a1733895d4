"""`lgr registry import` and `export`."""

import csv
import gzip
import json

import pytest

from tests.support import run_lgr
from tests.worker.registry.desk import ALICE, BOB, Desks, change_table
from tests.worker.registry.tables import both_ways, latin

ZONE_FILE = """\
$ORIGIN example.
$TTL 1d
@ IN SOA ns.nic hostmaster.nic ( 1 ; serial (
        7200 3600 1209600 3600 )
        NS ns.nic
xn--caf-dma 3600 IN NS ns1.xn--caf-dma
            IN 3600 NS ns.elsewhere.test.
ns1.xn--caf-dma A 192.0.2.1
ns.glue.EXAMPLE. AAAA 2001:db8::1
text TXT "a ; ( \\" b"
\\097bc NS ns.elsewhere.test.
_dmarc TXT "none"
* A 192.0.2.2
0p9mhaveqvm6t7vbl5lop2u3t2rp3tom NSEC3 1 1 12 aabbccdd (
    2t7b4g4vsa5smi47k61mv5bv1a22bojr NS )
    RRSIG NSEC3 7 2 3600 20300101000000 20200101000000 40430 example. c2ln
$ORIGIN sub.example.
deep NS ns.elsewhere.test.
"""


def notes(done):
    found = sorted(map(json.loads, done.out.splitlines()[:-1]), key=lambda note: note["line"])
    return [(note["kind"], note["label"]) for note in found]


def exported(lgr, desk):
    return list(csv.DictReader(lgr(desk, "export").out.splitlines()))


def test_names_that_collide_or_are_invalid_are_kept_and_reported(open_desk, lgr, write):
    desk = open_desk(store={"batch_size": 3})
    rows = [
        "café.example,one,alice",
        "cafe,one,bob",
        "THE\u0301,one,alice",
        "the.EXAMPLE.,one,alice",
        "xn--ls8h,one,alice",
        "éß,one,alice",
        "xn--caf-dma,one,alice",
        "cafe,one,carol",
        "other.test,one,alice",
        "two words,one,alice",
        f"long,{'x' * 256},alice",
    ]
    file = write("names.csv", "\n".join(["Domain,Registrar,Registrant", *rows]))
    done = lgr(desk, "import", file, "--json")
    assert done.code == 1
    assert notes(done) == [
        ("collides", "cafe"),
        ("respelled", "thé"),
        ("joined", "the"),
        ("invalid", "💩"),
        ("invalid", "éß"),
        ("repeated", "café"),
        ("repeated", "cafe"),
        ("differs", "cafe"),
        ("outside", "other.test"),
        ("unreadable", "two words"),
        ("unreadable", "long"),
    ]
    assert desk.do("info", "cafe")["registrant"] == "bob"
    assert desk.do("info", "thé")["active"] == ["thé", "the"]
    assert desk.do("delete", "xn--ls8h")["tables"] == []
    desk.do("delete", "café")
    assert not desk.available("café", **ALICE)
    lgr(desk, "import", file)
    assert "0 added, 7 present" in lgr(desk, "import", file).err


def test_names_of_one_holder_join_in_either_order(open_desk, lgr, write):
    desk = open_desk({"latin": latin(both_ways("ü", "u", "allocatable", "blocked"))})
    lgr(desk, "import", write("a.csv", "label,registrant\nfur,alice\nfür,alice\n"))
    assert desk.do("info", "fur")["active"] == ["fur", "für"]


@pytest.mark.parametrize(
    "content",
    [ZONE_FILE.encode(), gzip.compress(ZONE_FILE.encode()), ZONE_FILE.encode("utf-16")],
    ids=["plain", "gzip", "utf-16"],
)
def test_a_zone_file(lone_desk, lgr, write, content):
    assert lgr(lone_desk, "import", write("db", content)).code == 0
    labels = [row["u_label"] for row in exported(lgr, lone_desk)]
    assert labels == ["abc", "café", "glue", "sub", "text"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("$TTL 1\na NS b.\n$INCLUDE other\n", "db:3: $INCLUDE is not supported"),
        ("$TTL 1\na NS ( b\n", "db:2: a parenthesis"),
        ('$TTL 1\na TXT "b\n', 'db:2: " has no partner'),
        ("$TTL 1\na 300 IN\n", "db:2: this is not a record"),
        ("other. SOA a b 1 2 3 4 5\n", "db:1: this is the zone 'other'"),
        (b"$TTL 1\ncaf\xe9 NS a.\n", "db:2: byte 0xE9"),
        (gzip.compress(b"name\n" * 100, mtime=0)[:20], "db: Compressed file ended"),
        ("a,b\nc,d\n", "db:1: the file has several columns"),
    ],
)
def test_a_broken_file_is_refused_with_its_place(lone_desk, lgr, write, content, message):
    done = lgr(lone_desk, "import", write("db", content))
    assert done.code == 2
    assert message in done.err
    assert exported(lgr, lone_desk) == []


def test_a_list_from_a_pipe(lone_desk):
    done = run_lgr("registry", "import", "-", "-c", lone_desk.config, input="café\n\x1b[2J\n")
    assert done.stdout == "line 2: unreadable <U+001B>[2J: no zone can hold such a label\n"
    assert not lone_desk.available("cafe")


def test_an_export_restores_every_package_in_another_store(desk, lgr, write, tmp_path):
    desk.do("register", "öéï", registrar="=cmd|'/c calc'!A1", registrant='\'quoted, "twice"')
    desk.do("register", "thé", **ALICE)
    desk.do("register", "the", **ALICE)
    desk.do("transfer", "thé", hold="t", registrar="two")
    desk.do("register", "pénding", hold="h", **BOB)
    for label in ("éé", "ée", "eé"):
        desk.do("register", label, **ALICE)
    desk.do("delete", "ée", scope="name")
    desk.do("deactivate", "eé")
    lgr(desk, "import", write("old.txt", "-hyphen\nxn--ls8h\n"))
    change_table(desk, latin(base=()))
    rows = exported(lgr, desk)
    assert not any(cell.startswith(("=", "-", "+", "@")) for row in rows for cell in row.values())

    file, history = tmp_path / "saved.csv", tmp_path / "history"
    assert lgr(desk, "export", file, "--history", history).code == 0
    desks = Desks(tmp_path / "elsewhere", f"sqlite:///{tmp_path}/other.db")
    other = desks({"latin": latin(base=())})
    assert lgr(other, "import", file, "--history", history).code == 0
    assert exported(lgr, other) == rows
    assert other.do("info", "oéï") == desk.do("info", "oéï")
    assert not other.available("öéi")
    assert other.do("confirm", "the", hold="t")["registrar"] == "two"

    bare = desks({"latin": latin(base=())}, url=f"sqlite:///{tmp_path}/bare.db")
    assert ("retabled", "thé") in notes(lgr(bare, "import", file, "--json"))
    desks.close()


def test_a_variant_whose_name_was_cut_from_an_export_stays_held(lone_desk, lgr, write):
    lone_desk.do("register", "öx", **ALICE)
    header, _, variant = lgr(lone_desk, "export").out.splitlines()
    lone_desk.do("delete", "öx")
    lgr(lone_desk, "import", write("cut.csv", f"{header}\n{variant}\n"))
    assert lone_desk.do("info", "ox")["names"][0]["origin"] == "registered"
    assert not lone_desk.available("öx", **BOB)


def test_wrong_arguments(lone_desk, lgr, tmp_path):
    lgr(lone_desk, "migrate")
    for arguments, message in [
        (["import", tmp_path / "absent"], "absent: No such file"),
        (["import", tmp_path], "Is a directory"),
        (["export", tmp_path / "absent" / "out.csv"], "cannot write"),
        (["export", "--zone", "other"], "there is no zone 'other', only example"),
    ]:
        done = lgr(lone_desk, *arguments)
        assert (done.code, message in done.err) == (2, True), done
