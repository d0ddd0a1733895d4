import pytest
from prometheus_client import CollectorRegistry

from tests.support.serving import write_config, write_tables
from worker.catalog import Catalog
from worker.settings import load_settings


@pytest.fixture
def registry():
    return CollectorRegistry()


@pytest.fixture
def open_catalog(tmp_path, registry):
    """A loaded catalog with no thread of its own: the test polls it."""

    def open_catalog(files, more="", **options):
        write_tables(tmp_path, files)
        catalog = Catalog(load_settings(write_config(tmp_path, more, **options)), registry)
        catalog.load()
        while catalog.warm_up():
            pass
        return catalog

    return open_catalog
