"""The consumer and the dead letters. The clients are here too, under their released names."""

from lgr_client import AsyncClient, BrokerError, Client, RequestError

__all__ = ["AsyncClient", "BrokerError", "Client", "RequestError"]
