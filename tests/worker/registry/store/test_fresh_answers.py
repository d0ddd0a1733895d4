"""A worker that has just called a label free must miss no later change of the store."""

from contextlib import closing

import pytest

from tests.worker.registry.desk import ALICE, BOB, LINKED, Desks, query
from tests.worker.registry.tables import both_ways, latin


@pytest.fixture
def desks(tmp_path):
    with closing(Desks(tmp_path, f"sqlite:///{tmp_path}/registry.db")) as opened:
        yield opened


@pytest.fixture
def settled(desks):
    """Opens a worker that has found `cafe` free."""

    def open_desk(**options):
        desk = desks(**options)
        desk.do("register", "ça", **ALICE)
        assert desk.available("cafe")
        return desk

    return open_desk


@pytest.mark.parametrize("zone", ["example", "other"])
def test_a_name_that_another_worker_has_registered_counts_at_once(desks, settled, zone):
    other = desks(others=LINKED)
    desk = settled(others=LINKED)
    other.do("register", "café", zone=zone, **ALICE)
    for _ in range(3):
        assert (desk.available("cafe", **BOB), desk.available("free")) == (False, True)


def test_a_table_that_another_worker_has_brought_counts_at_once(desks, settled):
    desk = settled()
    assert desk.available("ca", **BOB)
    assert desks({"latin": latin(both_ways("ç", "c", "blocked"))}).available("free")
    assert not desk.available("ca", **BOB)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ("UPDATE lgr_zones SET doubt = 'it was restored', doubted_at = 1", "it was restored"),
        ("DELETE FROM lgr_commits WHERE id = (SELECT max(id) FROM lgr_commits)", "gone backwards"),
        ("DELETE FROM lgr_commits WHERE id = (SELECT min(id) FROM lgr_commits)", "was replaced"),
        ("DELETE FROM lgr_zones", "vanished"),
    ],
)
def test_a_store_that_cannot_be_trusted_stays_so(settled, change, cause):
    desk = settled()
    query(desk, change)
    for _ in range(3):
        assert cause in desk.why_unavailable("cafe")


def test_a_worker_that_only_reads_still_learns_of_the_newest_commit(desks, settled):
    desk = settled()
    desks().do("register", "thé", **ALICE)
    assert desk.available("cafe")
    query(desk, "DELETE FROM lgr_commits WHERE id = (SELECT max(id) FROM lgr_commits)")
    assert "gone backwards" in desk.why_unavailable("cafe")


def test_a_store_that_is_back_where_it_was_last_seen_lacks_the_workers_own_write(settled):
    desk = settled()
    desk.do("register", "thé", **ALICE)
    query(desk, "DELETE FROM lgr_commits WHERE id = (SELECT max(id) FROM lgr_commits)")
    assert "gone backwards" in desk.why_unavailable("cafe")
