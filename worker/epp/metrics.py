"""What the plugin and the proxy count."""

from worker.metrics import Instruments


class PluginMetrics:
    def __init__(self, make: Instruments) -> None:
        self.seconds = make.histogram(
            "lgr_epp_command_seconds",
            "Time to answer a command, the registry's share included.",
            "command",
        )
        self.refusals = make.counter(
            "lgr_epp_refusals",
            "Commands that the plugin failed itself, by result code.",
            "command",
            "code",
        )
        self.unsettled = make.counter(
            "lgr_epp_unsettled",
            "Commands after which the store may differ from the registry until the next sync.",
            "cause",
        )
        self.holds_unsettled = make.gauge(
            "lgr_epp_holds_unsettled", "Holds whose confirmation or release is still being tried."
        )
        self.unchecked = make.counter(
            "lgr_epp_unchecked",
            "Commands in an unknown namespace that named one of our zones, and passed unchecked.",
        )


class ProxyMetrics:
    def __init__(self, make: Instruments) -> None:
        self.sessions = make.gauge("lgr_epp_sessions", "Connections being served.")
        self.ended = make.counter("lgr_epp_sessions_ended", "Connections ended, by cause.", "cause")
        self.logins = make.counter("lgr_epp_logins", "Logins, by result.", "result")
