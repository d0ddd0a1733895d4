"""ICANN's labels on ICANN's tables."""

import shutil
from itertools import pairwise

import pytest

from tests.support import SHARED
from tests.support.docs import blocks
from tests.support.serving import write_config
from tests.worker.registry.desk import toml_section
from worker.rehearsal import cases
from worker.rehearsal.label_sets import read_label_sets

REFERENCE, FULL = "second-level-reference", "full-variant-set"
LABELS = SHARED / "rst-labels" / REFERENCE
PAGE = "docs/rehearsal.md"


@pytest.fixture
def play(shared, tmp_path, rehearse):
    def play(zones, labels=LABELS):
        for keys in zones.values():
            for table in keys["tables"] + keys.get("collision_tables", []):
                (tmp_path / "tables" / table).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(shared / f"tables/{table}.xml", tmp_path / f"tables/{table}.xml")
        sections = (toml_section(f"zones.{name}", keys) for name, keys in zones.items())
        done = rehearse(labels, write_config(tmp_path, "".join(sections)))
        shutil.rmtree(tmp_path / "tables")
        return done

    return play


def zone(*tags, policy="same-registrant", kind=REFERENCE, **keys):
    return {"tables": [f"{kind}/{tag}" for tag in tags], "variant_policy": policy} | keys


def test_each_table_passes_alone_under_each_permitted_policy_and_in_a_set(play):
    label_sets, flawed = read_label_sets(LABELS).values(), set()
    for number, labels in enumerate(label_sets):
        policies = ["blocked"]
        if "mayallocatevar" in labels.policies:
            policies += ["same-registrant", "same-registrar"]
        zones = {policy: zone(labels.tag, policy=policy) for policy in policies}
        # The tables take the pairs of policies in turn.
        pairs = [*zip(policies, policies, strict=True), *pairwise(policies[:2])]
        one, other = pairs[number % len(pairs)]
        zones["first"] = zone(labels.tag, policy=one)
        zones["second"] = zone(labels.tag, policy=other, variant_of="first")
        done = play(zones)
        assert (done.code, f"tables: {len(zones)};" in done.err) == (0, True), done
        flawed |= {(labels.tag, each["kind"]) for each in done.found}
    assert (len(label_sets), flawed) == (59, {("ar", "labels"), ("es", "labels")})


@pytest.mark.parametrize(
    ("one", "other"), [("zh", "und-Hani"), ("ar", "und-Arab"), ("de", "und-Latn")]
)
def test_two_tlds_with_different_tables_pass(play, one, other):
    assert play({"a": zone(one), "b": zone(other, variant_of="a")}).code == 0


def test_a_list_of_tables_that_follows_no_rule_is_reported(play):
    done = play({"a": zone("fr"), "b": zone("und-Latn", variant_of="a")})
    assert (done.code, done.codes) == (1, {cases.NOT_BLOCKED})
    assert all("variantTLDAllocatability" in each["look_at"] for each in done.found)


@pytest.mark.parametrize(
    ("tag", "label", "code"),
    [("fr", "isbmæ", cases.WRONG_REGISTRAR), ("de", "rsgmss", cases.REJECTS_REGISTRANT)],
)
def test_the_full_variant_set_belongs_in_collision_tables(play, tag, label, code):
    done = play({"a": zone(tag, kind=FULL)})
    assert (label, code) in {(each["u_label"], each["code"]) for each in done.found}
    assert all("collision_tables" in each["look_at"] for each in done.found)
    assert play({"a": zone(tag, collision_tables=[f"{FULL}/{tag}"])}).code == 0


def test_the_examples_in_the_manual(shared, tmp_path, monkeypatch, rehearse):
    (command,), (finding,), (text,) = (blocks(PAGE, kind) for kind in ("sh", "text", "toml"))
    _, _, labels, _, config = command.split()
    monkeypatch.chdir(tmp_path)
    (tmp_path / labels).symlink_to(LABELS)
    (tmp_path / "tables").symlink_to(shared / "tables")
    (tmp_path / config).write_text(text)
    assert rehearse(labels, config).code == 0
    (tmp_path / config).write_text(text.replace(REFERENCE, FULL))
    assert finding in rehearse(labels, config, as_json=False).out
