"""What the catalog tells Prometheus."""

from worker.metrics import Instruments


class CatalogMetrics:
    def __init__(self, make: Instruments) -> None:
        reloads = make.counter(
            "lgr_table_reloads",
            "Table files added, changed or removed while running, by result.",
            "result",
        )
        self.reloads_done = reloads.labels("ok")
        self.reloads_failed = reloads.labels("failed")
        self.reload_ok = make.gauge(
            "lgr_reload_ok",
            "0 while the folder of tables, or the configuration, could not be read again.",
            "source",
        )
        for source in ("tables", "configuration"):
            self.reload_ok.labels(source).set(1)
        self.cache_hits = make.counter("lgr_table_cache_hits", "Tables found compiled.")
        self.cache_misses = make.counter(
            "lgr_table_cache_misses", "Tables that had to be compiled."
        )
        self.compile_seconds = make.histogram(
            "lgr_table_compile_seconds",
            "Time to read and compile one table.",
            buckets=(0.01, 0.05, 0.25, 1, 5, 25),
        )
