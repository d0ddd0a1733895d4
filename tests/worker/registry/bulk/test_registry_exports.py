"""Names as registries export them: their headers, nulls, footers and spellings."""

import json

import pytest

from tests.support.serving import LATIN, table_xml
from tests.worker.registry.bulk.test_import_export import exported, notes
from tests.worker.registry.desk import ALICE, BOB, Desks
from tests.worker.registry.tables import LATIN_TABLE

HEADER = "domain,registrar,registrant\n"


def holders(lgr, desk):
    return {row["u_label"]: (row["registrar"], row["registrant"]) for row in exported(lgr, desk)}


@pytest.mark.parametrize(
    "content",
    [
        "fqdn,name,clID,owner\ncafé.example.,someone,one,alice\n",
        "Domain Name;Registrar ID;Registrant ID;Registrant Name\ncafé;one;alice;A. Person\n",
        "sponsor\tholder_id\tname\none\talice\tcafé。example\n",
        "a_label,u_label,registrar,sponsor,registrant\nxn--caf-dma,CAFÉ.example,NULL,one,alice\n",
        "u_label,a_label,registrar,registrant\n\\N,xn--caf-dma,one,alice\n",
        " domain | registrar | registrant\n--------+-----------+----\n café | one | alice\n",
        "| domain | registrar | registrant |\n|:---|---|---|\n| café | one | alice |\n",
    ],
)
def test_the_usual_headers(lone_desk, lgr, write, content):
    done = lgr(lone_desk, "import", write("names.csv", content))
    assert done.code == 0, done
    assert holders(lgr, lone_desk) == {"café": ("one", "alice")}


def test_the_columns_are_printed_and_can_be_chosen(lone_desk, lgr, write):
    file = write("names.csv", "Domäne,name,Inhaber,registrar\ncafé,other,alice,one\n")
    flags = ["--label-column", "domäne", "--registrant-column", "Inhaber", "--registrar-column", ""]
    taken = "columns: label from 'Domäne', registrant from 'Inhaber'; not used: 'name', 'registrar'"
    for command in ("import", "sync"):
        assert taken in lgr(lone_desk, command, file, *flags).err
    assert holders(lgr, lone_desk) == {"café": ("", "alice")}


@pytest.mark.parametrize(
    ("content", "flags", "message"),
    [
        ("domain,label\nsame,same\ncafé,premium\n", [], "csv:3: two columns could hold the label"),
        ("name,idn\ncafé,true\n", [], "--label-column"),
        ("domain,registrar,registrar_id\ncafé,One Ltd,1\n", [], "--registrar-column"),
        ("domain,owner,registrant\ncafé,a,b\n", [], "--registrant-column"),
        (HEADER + "café,a,b\n", ["--table-column", "lgr"], "no column 'lgr'; the file has domain,"),
        (HEADER + "café,a,b\n", ["--label-column", "fqdn"], "no column 'fqdn'"),
        ("café\n", ["--label-column", "fqdn"], "no header"),
        ("", [], "holds no names"),
        ("# none today\n\n", [], "holds no names"),
        (HEADER, [], "holds no names"),
        ("$TTL 1\n@ SOA a b 1 2 3 4 5\n", [], "holds no names"),
    ],
)
def test_a_file_that_would_take_a_guess_imports_nothing(
    lone_desk, lgr, write, content, flags, message
):
    lgr(lone_desk, "migrate")
    done = lgr(lone_desk, "import", write("names.csv", content), *flags)
    assert (done.code, message in done.err) == (2, True), done
    assert exported(lgr, lone_desk) == []


def test_an_empty_zone_goes_through_export_and_import_but_not_sync(lone_desk, lgr, tmp_path):
    lgr(lone_desk, "migrate")
    file = tmp_path / "saved.csv"
    assert [lgr(lone_desk, each, file).code for each in ("export", "import", "sync")] == [0, 0, 2]
    assert lgr(lone_desk, "sync", file, "--max-free", 0).code == 0


@pytest.mark.parametrize("null", ["NULL", "\\N", "(null)", "#N/A", "None", "-", '""'])
def test_a_null_is_nobody(desk, lgr, write, null):
    rows = f"domain,registrar,registrant,table\ncafé,one,{null},{null}\ncafe,one,{null},\n"
    done = lgr(desk, "import", write("names.csv", rows + f"thé,one,{null},\n"), "--json")
    assert (done.code, notes(done)) == (0, [("collides", "cafe")])
    assert "no registrant for 3 of 3" in done.err
    assert not desk.available("the", registrar="one", registrant=null)


def test_a_second_import_fills_in_holders(desk, lgr, write):
    lgr(desk, "import", write("names.txt", "café\n"))
    assert not desk.available("cafe", **ALICE)
    done = lgr(desk, "import", write("names.csv", HEADER + "café,one,alice\n"), "--json")
    assert notes(done) == [("filled", "café")]
    assert (desk.available("cafe", **ALICE), desk.available("cafe", **BOB)) == (True, False)


@pytest.mark.parametrize(
    ("policy", "header", "flags", "code"),
    [
        ("same-registrant", "domain,registrar", [], 1),
        ("same-registrant", "domain,registrant_name", [], 1),
        ("same-registrant", "domain,registrar", ["--registrant-column", ""], 0),
        ("same-registrant", "domain,registrant", [], 0),
        ("same-registrar", "domain,registrant", [], 1),
        ("same-registrar", "domain,registrar", [], 0),
        ("blocked", "domain,created", [], 0),
    ],
)
def test_a_file_without_the_holder_that_the_policy_needs(
    open_desk, lgr, write, policy, header, flags, code
):
    desk, file = open_desk(variant_policy=policy), write("names.csv", f"{header}\ncafé,x\n")
    for command in ("import", "sync"):
        done = lgr(desk, command, file, *flags)
        assert (done.code, "policy needs" in done.err) == (code, bool(code))
    assert not desk.available("cafe", **BOB)


@pytest.mark.parametrize(
    "content",
    [
        HEADER + "a.example,one,alice\nb.example,one,alice\nTotal,2,\n",
        HEADER + "a,one,alice\nb,one,alice\ntotal,,\nExported at noon,,\n",
        HEADER + "a,one,alice\nb,one,alice\nYhteensä,2,\n",
        HEADER + "a.example,one,alice\nsubtotal,1,\nb.example,one,alice\n",
        HEADER + "a,one,alice\nb,one,alice\n(2 rows)\n",
        "```csv\n" + HEADER + "a,one,alice\nb,one,alice\n```\n",
        "```text\na\nb\n```\n",
        "~~~\na\nb\n~~~\n",
        "a\nb\n-----\nTOTAL\n",
        "a.example\nb.example\n2\n",
        "a\nb\ntotal:2\n",
    ],
)
def test_what_is_no_name_is_not_held(lone_desk, lgr, write, content):
    file = write("names.txt", content)
    done = lgr(lone_desk, "import", file, "--json")
    assert (done.code, {kind for kind, _ in notes(done)}) == (1, {"unreadable"})
    assert list(holders(lgr, lone_desk)) == ["a", "b"]
    assert lgr(lone_desk, "sync", file).code == 2


@pytest.mark.parametrize(
    "content",
    [
        "a\ntotal\n",
        "a\nTotal\nb\n",
        "A\nTOTAL\n",
        HEADER + "a,one,alice\ntotal,one,bob\n",
        HEADER + "a,7,8\ntotal,7,9\n",
        HEADER + "a.example,one,alice\ntotal.example,1,\n",
        HEADER + "a.example,one,alice\ntotal。example,1,\n",
    ],
)
def test_total_can_be_a_name(lone_desk, lgr, write, content):
    assert lgr(lone_desk, "import", write("names.txt", content)).code == 0
    assert "total" in holders(lgr, lone_desk)


def test_respelled_and_repeated_names_are_reported(lone_desk, lgr, write):
    names = ["café", "xn--caf-dma", "CAFÉ", "cafe\u0301", "ca\u200bfé", "ｃａｆé", "XN--CAF-DMA"]
    file = write("names.txt", "\n".join(names))
    for command in ("import", "sync"):
        *found, _ = map(json.loads, lgr(lone_desk, command, file, "--json").out.splitlines())
        changes = {n["line"]: n["detail"].split()[0] for n in found if n["kind"] == "respelled"}
        assert changes == dict.fromkeys([4, 5, 6], "repaired") | dict.fromkeys(
            [3, 7], "lower-cased"
        )
        repeats = [(n["line"], n["detail"]) for n in found if n["kind"] == "repeated"]
        assert repeats == [(line, "also in line 1") for line in range(2, 8)]
    assert list(holders(lgr, lone_desk)) == ["café"]


def test_the_records_of_a_zone_file_are_no_repeats(lone_desk, lgr, write):
    done = lgr(lone_desk, "import", write("db", "$TTL 1\na NS b.\nb NS b.\nns.a A 192.0.2.1\n"))
    assert (done.code, done.out) == (0, "")


@pytest.mark.parametrize("cell", ["idn/de", "IDN/DE", "DE", "ger", "de-CH"])
def test_a_table_is_found_as_epp_finds_it(tmp_path, lgr, write, cell):
    german = table_xml(LATIN + "é", meta="<language>de-ch</language>")
    desks = Desks(tmp_path, f"sqlite:///{tmp_path}/registry.db")
    desk = desks({"latin": LATIN_TABLE, "idn/de": german})
    with desk.config.open("a") as file:
        file.write('[epp.languages]\nGER = "idn/de"\n')
    done = lgr(desk, "import", write("names.csv", f"domain,owner,IDN table\ncafé,a,{cell}\n"))
    assert (done.code, done.out) == (0, "")
    assert [table["id"] for table in desk.do("info", "café")["tables"]] == ["idn/de"]
    desks.close()
