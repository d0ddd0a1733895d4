"""Bring a store to this release's format, with Alembic."""

import threading
from pathlib import Path

from sqlalchemy import Connection, column, inspect, select, table

from lgr_client.errors import RequestError

FORMAT = "0004"
"""The newest revision in `versions`."""

VERSION_TABLE = "lgr_format"

# Alembic runs a migration through module globals.
_ALEMBIC = threading.Lock()


def stored_format(connection: Connection) -> str | None:
    """None for an empty database."""
    if not inspect(connection).has_table(VERSION_TABLE):
        return None
    return connection.scalar(select(column("version_num")).select_from(table(VERSION_TABLE)))


def upgrade(connection: Connection) -> str | None:
    """Migrate inside the caller's transaction, and return the format that was found."""
    # Imported here, as it is slow to import and most processes find the store up to date.
    from alembic import command, config, script

    options = config.Config(attributes={"connection": connection})
    options.set_main_option("script_location", str(Path(__file__).parent).replace("%", "%%"))
    found = stored_format(connection)
    with _ALEMBIC:
        known = script.ScriptDirectory.from_config(options).walk_revisions()
        if found is not None and found not in {step.revision for step in known}:
            raise RequestError(
                "unavailable",
                f"the store has format {found}, from a newer release; this one reads up to "
                f"{FORMAT}: upgrade lgr-worker",
            )
        command.upgrade(options, FORMAT)
    return found
