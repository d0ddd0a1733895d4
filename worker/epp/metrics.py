"""What the plugin and the proxy count."""

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram


class PluginMetrics:
    def __init__(self, registry: CollectorRegistry) -> None:
        self.seconds = Histogram(
            "lgr_epp_command_seconds",
            "Time to answer a command, the registry's share included.",
            ["command"],
            registry=registry,
        )
        self.refusals = Counter(
            "lgr_epp_refusals",
            "Commands that the plugin failed itself, by result code.",
            ["command", "code"],
            registry=registry,
        )
        self.unsettled = Counter(
            "lgr_epp_unsettled",
            "Commands after which the store may differ from the registry until the next sync.",
            ["cause"],
            registry=registry,
        )
        self.holds_unsettled = Gauge(
            "lgr_epp_holds_unsettled",
            "Holds whose confirmation or release is still being tried.",
            registry=registry,
        )
        self.unchecked = Counter(
            "lgr_epp_unchecked",
            "Commands in an unknown namespace that named one of our zones, and passed unchecked.",
            registry=registry,
        )


class ProxyMetrics:
    def __init__(self, registry: CollectorRegistry) -> None:
        self.sessions = Gauge("lgr_epp_sessions", "Connections being served.", registry=registry)
        self.ended = Counter(
            "lgr_epp_sessions_ended", "Connections ended, by cause.", ["cause"], registry=registry
        )
        self.logins = Counter("lgr_epp_logins", "Logins, by result.", ["result"], registry=registry)
