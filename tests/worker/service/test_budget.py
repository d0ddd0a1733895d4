"""What a check may cost."""

import json
from contextlib import closing, contextmanager
from itertools import product

import pytest

from lgr_engine import Budget
from tests.support.serving import LATIN, ask, table_xml, write_config, write_tables
from worker.catalog import Catalog, judge
from worker.service import Service
from worker.settings import load_settings

ACCENT = [("é", "e", "allocatable"), ("e", "é", "allocatable")]
IDS = [f"t{number}" for number in range(10)]
FILES = {f"{key}.xml": table_xml(LATIN + "é", ACCENT, meta=f"<!--{key}-->") for key in IDS}
ZONES = f"""
[zones.one]\ntables = ["t0"]\n
[zones.two]\ntables = ["t0"]\n
[zones.all]\ntables = {json.dumps(IDS)}\ntable_choice = "all"\n"""
FOREIGN = "ж" * 40


@contextmanager
def limited(folder, steps, more="", files=FILES):
    write_tables(folder, files)
    config = write_config(folder, f"{ZONES}[limits]\ncheck_budget = {steps}\n{more}")
    with closing(Service.from_settings(load_settings(config))) as service:
        service.start(background=False)
        yield service


def is_refused(reply):
    if not reply["ok"]:
        assert reply["error"]["code"] == "too_large"
        assert "check_budget" in reply["error"]["message"]
    return not reply["ok"]


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with limited(tmp_path_factory.mktemp("budget"), 2000, "variant_budget = 100") as service:
        yield service


@pytest.mark.parametrize("op", ["check", "variants"])
@pytest.mark.parametrize(
    ("label", "fields"),
    [
        (FOREIGN, {"table": "t0"}),
        (FOREIGN, {"tables": IDS}),
        (FOREIGN, {"zone": "one"}),
        ("xn--" + "9" * 50, {"table": "t0"}),
        ("É" * 40, {"table": "t0"}),
        ("ب" + "٠" * 40, {"table": "t0"}),
        ("a" * 40, {"tables": IDS}),
        ("a" * 40, {"zone": "all"}),
    ],
)
def test_a_costly_batch_is_refused_and_its_labels_alone_are_not(service, op, label, fields):
    assert is_refused(ask(service, op, labels=[label] * 50, **fields))
    assert not is_refused(ask(service, op, labels=[label], **fields))


def test_the_zones_of_a_request_share_its_budget(service):
    assert not is_refused(ask(service, "check", labels=[FOREIGN] * 6, zones=["one"] * 6))
    assert is_refused(ask(service, "check", labels=[FOREIGN] * 12, zones=["one", "two"] * 6))


def test_spellings_of_a_zone_are_counted(service):
    zones = ["one" + "\u00ad" * length for length in range(200, 210)]
    assert is_refused(ask(service, "check", labels=["a"] * 10, zones=zones))


def test_counting_permutations_is_counted(service):
    assert not is_refused(ask(service, "check", labels=["a" * 40] * 50, table="t0"))
    assert is_refused(ask(service, "variants", labels=["a" * 40] * 50, table="t0"))


def test_a_costly_check_does_not_hold_up_those_that_share_its_query(service):
    requests = [{"op": "check", "zone": "one", "labels": [label]} for label in ("a", FOREIGN)]
    cheap, costly = jobs = [service.accept(json.dumps(each).encode()) for each in requests]
    assert service.run_together(jobs) == [cheap.run(), None]
    assert not is_refused(json.loads(costly.run()))


def test_held_names_count_and_compiling_their_tables_does_not(tmp_path):
    def most_labels(service):
        asked = (ask(service, "check", zone="one", labels=variants[:n]) for n in range(1, 32))
        return sum(not is_refused(reply) for reply in asked)

    held, *variants = ("".join(letters) for letters in product("eé", repeat=5))
    with limited(tmp_path, 500) as service:
        unheld = most_labels(service)
        assert ask(service, "register", zone="one", label=held)["ok"]
    with limited(tmp_path, 500, files={"t0.xml": table_xml(LATIN + "éü", ACCENT)}) as service:
        most = most_labels(service)
    assert 0 < most < unheld
    with limited(tmp_path, 500, files={}) as service:
        assert not is_refused(ask(service, "check", zone="one", labels=variants[:most]))


def steps_of(labels, tables):
    budget = Budget(10**6)
    judge(labels, tables, budget)
    return 10**6 - budget.remaining


def test_steps_depend_neither_on_caches_nor_on_tables_after_a_refusal(tmp_path):
    write_tables(tmp_path, FILES)
    snapshot = Catalog(load_settings(write_config(tmp_path))).load()
    tables, labels = tuple(map(snapshot.table, IDS)), ["café", "xn--caf-dma", "CAFÉ", FOREIGN]
    assert steps_of(labels, tables) == steps_of(labels, tables)
    assert steps_of([FOREIGN], tables) == steps_of([FOREIGN], tables[:2])


def test_the_default_allows_the_most_labels_under_the_most_tables(tmp_path):
    ids = [f"same{number}" for number in range(64)]
    write_tables(tmp_path, {f"{key}.xml": FILES["t0.xml"] for key in ids})
    with Service.from_settings(load_settings(write_config(tmp_path))) as service:
        labels = [f"café-de-la-gare-{number}" for number in range(1000)]
        assert not is_refused(ask(service, "check", tables=ids, labels=labels))
