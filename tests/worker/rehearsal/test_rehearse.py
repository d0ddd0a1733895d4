"""`lgr rehearse`, on labels and tables of our own."""

import json
import socket

import pytest
import yaml

from tests.support.serving import LATIN, table_xml, write_config, write_tables
from tests.worker.registry.tables import both_ways
from worker.rehearsal import cases

LABELS = """\
tag: no
version: 1.0
permittedVariantPolicies: [mayallocatevar, allblockvar]
testLabels:
  allocatableLabels:
    - label: 010
      variantTLDAllocatability: [en]
      variants: []
    - label: xn--bl-zia  # blå
      variantTLDAllocatability: []
      variants:
        - {label: bla, variantTLDAllocatability: [no, en]}
    - label: øl
      variantTLDAllocatability: []
      variants:
        - {label: ol, variantTLDAllocatability: []}
  unallocatableLabels: [bär, -å]
"""
ENGLISH = {
    "tag": "en",
    "permittedVariantPolicies": ["allblockvar"],
    "testLabels": {
        "allocatableLabels": [
            {"label": "shop", "variantTLDAllocatability": ["no"], "variants": []}
        ],
        "unallocatableLabels": ["blå"],
    },
}
RING, STROKE = both_ways("å", "a", "allocatable"), both_ways("ø", "o", "blocked")
GOOD = table_xml(LATIN + "åø", RING + STROKE)
OPEN = 'variant_policy = "same-registrant"\n'
ZONE = '[zones.a]\ntables = ["no"]\n'


@pytest.fixture
def labels(tmp_path):
    (folder := tmp_path / "labels").mkdir()
    (folder / "no.yaml").write_text(LABELS, "utf-8")
    (folder / "en.json").write_text(json.dumps(ENGLISH))
    (folder / "LICENSE").write_text("no labels")
    return folder


@pytest.fixture
def play(tmp_path, labels, rehearse):
    def play(zones, *options, table=GOOD, **keys):
        write_tables(tmp_path, {"no.xml": table, "en.xml": table_xml(LATIN)})
        return rehearse(labels, write_config(tmp_path, zones), *options, **keys)

    return play


@pytest.mark.parametrize("policy", ["blocked", "same-registrant", "same-registrar"])
def test_right_zones_pass(play, policy):
    zones = f'{ZONE}variant_policy = "{policy}"\n'
    other = '[zones.b]\nvariant_of = "a"\ntables = ["no", "en"]\ntable_choice = "required"\n'
    other += 'table_policies = { no = "same-registrant" }\n'
    alone, in_set = play(zones), play(zones + other)
    assert [(done.code, done.out) for done in (alone, in_set)] == [(0, "")] * 2
    creates = {"blocked": 7, "same-registrant": 9, "same-registrar": 8}[policy]
    assert alone.err == f"tables: 1; creates: {creates}; not as ICANN expects: 0\n"
    assert in_set.err.startswith("tables: 3;")


@pytest.mark.parametrize(
    ("table", "codes", "reason"),
    [
        (table_xml(LATIN + "åøä", RING + STROKE), {cases.ACCEPTS_INVALID}, "makes it valid"),
        (table_xml(LATIN + "å", RING), {cases.REJECTS_VALID}, "U+00F8"),
        (table_xml(LATIN + "åø", RING), {cases.NOT_BLOCKED}, "no table links"),
        (GOOD.replace("blocked", "allocatable"), {cases.NOT_BLOCKED}, "makes it allocatable"),
        (GOOD.replace("allocatable", "blocked"), {cases.REJECTS_REGISTRANT}, "blocked variant"),
        (
            table_xml(LATIN + "åø", STROKE),
            {cases.WRONG_REGISTRAR, cases.WRONG_REGISTRANT},
            "no table links",
        ),
    ],
    ids=range(6),
)
def test_a_wrong_table_fails_with_icanns_code(play, table, codes, reason):
    done = play(ZONE + OPEN, table=table)
    assert (done.code, done.codes, len(done.found)) == (1, codes, len(codes))
    assert all(reason in each["reason"] and "table no" in each["look_at"] for each in done.found)


def test_a_wrong_setting_fails_with_icanns_code(play):
    thin = ZONE + 'table_policies = { no = "same-registrar" }'
    blocking = GOOD.replace("allocatable", "blocked")
    assert play(thin, table=blocking).codes == {cases.REJECTS_REGISTRAR}
    for done, code, setting in (
        (play(thin, "--registrants"), cases.WRONG_REGISTRANT, "[zones.a] table_policies"),
        (play(ZONE, "--idn-only", "A."), cases.ACCEPTS_ASCII, "[zones.a] idn_only"),
    ):
        assert {(each["code"], each["look_at"]) for each in done.found} == {(code, setting)}


def test_an_idn_only_zone_is_asked_for_no_plain_name_but_in_idn_02(play):
    done = play(ZONE + OPEN + "idn_only = true")
    assert (done.code, "creates: 6;" in done.err) == (0, True)


def test_a_label_that_a_right_to_left_zone_cannot_take_points_to_the_zone(play):
    (finding,) = play('[zones."مصر"]\ntables = ["no"]').found
    assert (finding["code"], finding["u_label"]) == (cases.REJECTS_VALID, "010")
    assert finding["look_at"] == "the name of the zone xn--wgbh1c"


def test_a_policy_that_icann_does_not_permit_fails(play):
    done = play(f'[zones.b]\ntables = ["en"]\n{OPEN}')
    assert (done.code, [each["kind"] for each in done.found]) == (1, ["policy"])
    done = play(f'{ZONE}[zones.b]\nvariant_of = "a"\ntables = ["en"]\n{OPEN}')
    assert {(each.get("code"), each["look_at"]) for each in done.found} == {
        (None, "[zones.b] variant_policy"),
        (cases.NOT_BLOCKED, "[zones.b] variant_policy"),
    }


def test_a_table_is_found_by_name_alias_or_language_and_is_else_untested(play, tmp_path):
    declaring = table_xml(LATIN, meta="<language>EN</language>")
    write_tables(tmp_path, {"x/NO.xml": GOOD, "one.xml": GOOD, "two.xml": declaring, "3.xml": GOOD})
    zones = '[zones.a]\ntables = ["x/NO", "one", "two", "3"]\n[epp.languages]\nno = "one"\n'
    done = play(zones)
    assert (done.code, [(each["kind"], each["table"]) for each in done.found]) == (
        0,
        [("untested", "3")],
    )
    assert "tables: 3;" in done.err


def test_a_finding_in_words(play):
    done = play(ZONE, table=table_xml(LATIN + "åø", RING), as_json=False)
    assert done.out.splitlines()[:3] == [
        cases.NOT_BLOCKED,
        "  create ol.a (ol) with table no by the holder, beside xn--l-4ga.a: got 1000",
        "  because: no table links the two labels",
    ]


def test_neither_the_store_nor_the_broker_is_touched(play, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        address = f"127.0.0.1:{listener.getsockname()[1]}"
        rest = f'[broker]\nurl = "amqp://{address}"\n[metrics]\nlisten = "{address}"\n'
        for store in ("", f'[store]\nurl = "postgresql://{address}/lgr"\ncreate = false\n'):
            assert play(ZONE + rest + store).code == 0
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()
    assert {each.name for each in tmp_path.iterdir()} == {"labels", "tables", "worker.toml"}


def test_a_zone_that_cannot_answer_is_an_error_and_no_pass(play):
    for zones, options, cause in (
        ('[zones.a]\ntables = ["gone"]', (), "'gone' is missing"),
        ("", (), "has no zone"),
        (ZONE, ("--zone", "b"), "no zone b"),
        (ZONE, ("--idn-only", "b"), "no zone b"),
    ):
        done = play(zones, *options)
        assert (done.code, cause in done.err) == (2, True)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (LABELS.replace("variants: []", "variants: [", 1), "no.yaml:9: "),
        (LABELS.replace("testLabels", "labels"), "`testLabels`"),
        (LABELS.replace("[bär, -å]", '["a.b"]'), "'a.b' is not one label"),
        (LABELS.replace("[bär, -å]", '["\\0"]'), "is not one label"),
        (LABELS.replace("[bär, -å]", "[&x a, *x]"), "no.yaml:17: write this alias out"),
        (LABELS + "#" * 300_000, "larger than"),
        ("[" * 100_000, "nested too deeply"),
        (yaml.safe_dump(ENGLISH), "en.json has the tag 'en' too"),
        ("", "not one of ICANN's label files"),
    ],
    ids=range(9),
)
def test_a_broken_label_file_is_named_with_its_fault(play, labels, text, cause):
    (labels / "no.yaml").write_text(text, "utf-8")
    done = play(ZONE)
    assert (done.code, "no.yaml" in done.err, cause in done.err) == (2, True, True), done.err


def test_a_folder_without_labels_is_an_error(play, rehearse, tmp_path):
    play(ZONE)
    done = rehearse(tmp_path, tmp_path / "worker.toml")
    assert (done.code, "try its folder labels" in done.err) == (2, True)
    assert rehearse(tmp_path / "gone", tmp_path / "worker.toml").code == 2
