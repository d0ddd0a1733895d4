"""[metrics]: the port for /metrics, /healthz and /readyz."""

from lgr_client.settings.section import Section
from worker.settings.address import Address


class MetricsSettings(Section, frozen=True, kw_only=True):
    listen: Address = Address("127.0.0.1:9464")
    """Serves `/metrics`, `/healthz` and `/readyz`. `":9464"` is every IPv4 interface."""
