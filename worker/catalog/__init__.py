"""The tables and zones that serve, kept current, and how they judge a label."""

from worker.catalog.catalog import Catalog
from worker.catalog.judging import Judgement, judge
from worker.catalog.reloader import Reloader
from worker.catalog.uniting import united_disposition, united_variants
from worker.catalog.versions import TableVersion
from worker.catalog.zone import Snapshot, Zone

__all__ = [
    "Catalog",
    "Judgement",
    "Reloader",
    "Snapshot",
    "TableVersion",
    "Zone",
    "judge",
    "united_disposition",
    "united_variants",
]
