import gc
import os

import pytest
from hypothesis import HealthCheck, settings

from tests.support import SHARED

pytest_plugins = [
    "tests.support.postgres_fixtures",
    "tests.support.rabbitmq_fixtures",
    "tests.support.site_fixtures",
]

# At the usual 700, the collector keeps walking the tables that earlier tests have loaded.
gc.set_threshold(50_000)

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of reference tables and vectors beside the checkout."""
    if not SHARED.is_dir():
        pytest.skip("the reference data is not at ../shared")
    return SHARED


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI") == "true":
        report.outcome = "failed"
        report.longrepr = f"a skip is a failure in CI: {report.longrepr}"
    return report
