"""[broker], under its released name."""

from lgr_client.settings.broker import BrokerSettings

__all__ = ["BrokerSettings"]
