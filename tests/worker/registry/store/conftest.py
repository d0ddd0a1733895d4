from contextlib import closing

import pytest

from tests.worker.registry.desk import Desks


@pytest.fixture
def desks(tmp_path, postgres):
    with closing(Desks(tmp_path, postgres.new_schema())) as opener:
        yield opener
