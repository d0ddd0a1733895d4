from contextlib import closing

import pytest

from tests.worker.registry.desk import Desks
from tests.worker.registry.policy.memory import MemoryDesk


@pytest.fixture(params=["memory", "sqlite", "postgres"])
def open_desk(request, tmp_path, migrated_store):
    """The rules alone, and then through the service on each database."""
    if request.param == "memory":
        yield MemoryDesk
    else:
        with closing(Desks(tmp_path, migrated_store(request.param))) as desks:
            yield desks
