"""One PostgreSQL server for the test session."""

import pytest

from tests.support.postgres import MISSING, PostgresServer, find_programs


@pytest.fixture(scope="session")
def postgres():
    if find_programs() is None:
        pytest.skip(MISSING)
    with PostgresServer() as server:
        yield server
