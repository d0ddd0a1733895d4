"""`check`, `variants` and `collisions` read what `import` reads."""

import gzip
import json

import pytest

from tests.support import run_lgr
from tests.worker.label_files.test_workbooks import xlsx
from tests.worker.registry.desk import configure

CSV = "fqdn,name\nCafé.example.,one\ncafe.EXAMPLE,two\nTotal,2\n"
RECORDS = "xn--caf-dma NS a.test.\nns.cafe A 192.0.2.1\n"
FILES = {
    "names.csv.gz": gzip.compress(CSV.encode()),
    "names.xlsx": xlsx(names=[row.split(",") for row in CSV.splitlines()]),
    "example.zone": f"$ORIGIN example.\n{RECORDS}".encode(),
}


@pytest.fixture
def config(tmp_path):
    return configure(tmp_path, f"sqlite:///{tmp_path}/registry.db")


def lines(done):
    return [json.loads(line) for line in done.stdout.splitlines()]


@pytest.mark.parametrize("name", FILES)
def test_each_command_with_a_zone(config, tmp_path, name):
    (file := tmp_path / name).write_bytes(FILES[name])
    common = ["--zone", "example", "--config", config, "--json"]
    listed = lines(run_lgr("variants", "--file", file, "-d", "allocatable", *common))
    assert [result["variants"][0]["u_label"] for result in listed] == ["cafe", "café"]
    (group,) = lines(run_lgr("collisions", file, *common))
    assert [label["u_label"] for label in group["labels"]] == ["café", "cafe"]
    assert not (tmp_path / "registry.db").exists()
    checked = lines(run_lgr("check", "--file", file, *common))
    assert [(r["u_label"], r["available"]) for r in checked] == [("café", True), ("cafe", True)]


@pytest.mark.parametrize(
    "zone_file",
    [
        f"$ORIGIN example.\n{RECORDS}",
        f"@ SOA a b 1 2 3 4 5\n{RECORDS}",
        "xn--caf-dma.co.test. NS a.test.\ncafe.co.test. NS a.test.\n",
    ],
)
def test_a_zone_file_names_its_own_zone(config, zone_file):
    done = run_lgr("collisions", "-", "--table", "latin", "--config", config, input=zone_file)
    assert done.stdout == "café\tcafe\n"


def test_only_the_zones_own_suffix_is_taken_off(config):
    names = ["Café.example.", "café.other", "a.café.example", "café..example", "café."]
    results = lines(run_lgr("check", *names, "-z", "example", "-c", config, "--json"))
    assert [result["input"] for result in results] == names
    assert [result["available"] for result in results] == [True, False, False, False, False]
