import pytest
from sqlalchemy import NullPool, create_engine

from worker.registry.store.driver import Pool, PoolBusyError


def pool_at(path):
    return Pool(create_engine(f"sqlite:///{path}", poolclass=NullPool), size=2, timeout=0.01)


def test_no_more_than_its_size_are_in_use_and_the_last_comes_first(tmp_path):
    pool = pool_at(tmp_path / "db")
    first, second = pool.take(), pool.take()
    with pytest.raises(PoolBusyError):
        pool.take()
    pool.give_back(first)
    pool.give_back(second)
    assert pool.take() is second
    second.invalidate()
    fresh = pool.reconnect()
    assert (first.invalidated, fresh.invalidated) == (True, False)
    fresh.invalidate()


def test_a_failure_to_connect_frees_its_place(tmp_path):
    pool = pool_at(tmp_path / "missing" / "db")
    for _ in range(3):
        with pytest.raises(Exception, match="unable to open"):
            pool.take()
