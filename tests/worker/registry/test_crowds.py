"""Many variants of one name, each with a holder of its own, as an old zone can have them."""

from itertools import product

import pytest

from tests.worker.registry.desk import BOB
from tests.worker.registry.tables import both_ways, latin
from worker.registry.store.name_rows import NameRows

*CROWD, STRANGER = ("".join(letters) for letters in product("eé", repeat=8))


@pytest.fixture
def imported(desk, lgr, write):
    rows = "".join(f"{label},one,holder{number}\n" for number, label in enumerate(CROWD))
    return lgr(desk, "import", write("crowd.csv", f"label,registrar,registrant\n{rows}"))


def test_the_reports_are_bounded(imported, desk, lgr, write):
    lines = imported.out.splitlines()
    assert len(lines) == len(CROWD) - 1
    assert max(map(len, lines)) < 100
    lgr(desk, "import", write("more.txt", "ñ" + "e" * 7))
    new = write("latin.xml", latin(both_ways("ñ", "e", "blocked"), both_ways("ñ", "é", "blocked")))
    assert 0 < len(lgr(desk, "impact", new).out.splitlines()) <= len(CROWD)


@pytest.mark.usefixtures("imported")
def test_a_check_reads_a_part_of_the_crowd_and_still_answers_rightly(desk, monkeypatch):
    desk.do("register", "café", **BOB)
    find, read = NameRows.find, []

    def counted(*arguments):
        found = find(*arguments)
        read.extend(found.names)
        return found

    monkeypatch.setattr(NameRows, "find", counted)
    results = desk.check(STRANGER, CROWD[-1], "cafe", "café", "free", **BOB)["results"]
    assert [result["available"] for result in results] == [False, False, True, False, True]
    assert results[1]["conflicts"][0]["disposition"] == "exists"
    assert len(results[0]["conflicts"]) == 10
    assert len(read) < len(CROWD) / 2
