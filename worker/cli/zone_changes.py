"""The warning of a command that is about to change a zone for every worker."""

import sys
import time
from collections.abc import Sequence

from worker.cli.output import tell

_PAUSE_SECONDS = 10


def warn_of_zone_change(changes: Sequence[str]) -> None:
    """It asks nothing, so that no script waits for an answer."""
    for change in changes:
        tell(f"lgr: warning: {change}")
    tell(
        "This command counts as a worker: it will record that in the store, and all workers "
        "will follow. `lgr registry impact` shows the effect, and records nothing."
    )
    if sys.stderr.isatty():
        tell(f"Going on in {_PAUSE_SECONDS} seconds. Press Ctrl-C to stop.")
        time.sleep(_PAUSE_SECONDS)
