"""One PostgreSQL server for the test session, and an empty store of either kind for a test."""

import pytest

from tests.support.postgres import MISSING, PostgresServer, find_programs


@pytest.fixture(scope="session")
def postgres():
    if find_programs() is None:
        pytest.skip(MISSING)
    with PostgresServer() as server:
        yield server


def new_store_url(request, folder):
    """Of the kind that the fixture's parameter names."""
    if request.param == "sqlite":
        return f"sqlite:///{folder}/registry.db"
    return request.getfixturevalue("postgres").new_schema()


@pytest.fixture(params=["sqlite", "postgres"])
def store_url(request, tmp_path):
    return new_store_url(request, tmp_path)
