"""[tables]: where the tables are, and how they are reloaded."""

from pathlib import Path

from lgr_client.settings.section import Count, Seconds, Section


class TablesSettings(Section, frozen=True, kw_only=True):
    dir: Path
    """A table's id is its path below this folder, without the extension."""
    reload_seconds: Seconds = 2.0
    """Between looks at the folder. 0 reloads on SIGHUP only."""
    settle_seconds: Seconds = 0.5
    """How long a file must have stayed unchanged before it is taken for complete."""
    cache_size: Count = 64
    """Compiled tables kept, besides those of the zones."""
    enforce_validity: bool = False
    """Refuse to answer from a table outside its validity dates."""


def example_tables() -> Path:
    """The folder of example tables, in a wheel or in a checkout."""
    package = Path(__file__).resolve().parents[1]
    installed = package / "example_tables"
    return installed if installed.is_dir() else package.parent / "config" / "tables"
