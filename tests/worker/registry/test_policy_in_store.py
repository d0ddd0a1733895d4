"""The policy's tests again, with this folder's desks: through the service, on both databases."""

from tests.worker.registry.policy.test_availability import *  # noqa: F403
from tests.worker.registry.policy.test_holds import *  # noqa: F403
from tests.worker.registry.policy.test_packages import *  # noqa: F403
from tests.worker.registry.policy.test_variant_sets import *  # noqa: F403
