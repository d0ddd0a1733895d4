import pytest

from tests.worker.registry.policy.memory import MemoryDesk


@pytest.fixture
def open_desk():
    return MemoryDesk
