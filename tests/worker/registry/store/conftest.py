from contextlib import closing

import pytest

from tests.worker.registry.desk import Desks


@pytest.fixture(params=["sqlite", "postgres"])
def store_url(request, tmp_path):
    """An empty one, as these tests are about making it too."""
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path}/registry.db"
    return request.getfixturevalue("postgres").new_schema()


@pytest.fixture
def desks(tmp_path, postgres):
    with closing(Desks(tmp_path, postgres.new_schema())) as opener:
        yield opener
