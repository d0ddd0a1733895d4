"""Format 2: the log of commits, doubts about zones, and one spelling for each zone.

Stores in use were made by this file: never edit it.
"""

import secrets
import time
from collections import defaultdict

import sqlalchemy as sa
from alembic import op

from worker.settings.zones import zone_key

revision = "0002"
down_revision = "0001"

_ZONES = sa.table(
    "lgr_zones", *map(sa.column, ("id", "name", "stamp", "doubt", "doubted_at", "vouched_at"))
)
_KEY_MAPS = sa.table("lgr_key_maps", sa.column("zone"))
_NAMES = sa.table("lgr_names", sa.column("zone"))


def upgrade() -> None:
    connection = op.get_bind()
    # Restoring a dump of the first format leaves this table in place.
    if sa.inspect(connection).has_table("lgr_commits"):
        op.drop_table("lgr_commits")
    row_id = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
    commits = op.create_table(
        "lgr_commits", sa.Column("id", row_id, primary_key=True, autoincrement=False)
    )
    op.bulk_insert(commits, [{"id": secrets.randbits(24)}])
    op.add_column("lgr_zones", sa.Column("doubt", sa.Text))
    op.add_column("lgr_zones", sa.Column("doubted_at", sa.Double))
    op.add_column("lgr_zones", sa.Column("vouched_at", sa.Double))

    spellings = defaultdict(list)
    for zone, name in connection.execute(sa.select(_ZONES.c.id, _ZONES.c.name)).all():
        spellings[zone_key(name)].append((zone, name))
    for key, zones in spellings.items():
        if [name for _, name in zones] != [key]:
            _respell(connection, key, zones)


def _respell(connection: sa.Connection, key: str, zones: list[tuple[int, str]]) -> None:
    """The largest gets the zone's name. Joining the others to it takes the tables and a report."""
    count = sa.select(sa.func.count())
    sizes = {zone: connection.scalar(count.where(_NAMES.c.zone == zone)) or 0 for zone, _ in zones}
    (largest, its_name), *others = sorted(zones, key=lambda zone: -sizes[zone[0]])
    set_aside = []
    for zone, name in others:
        _rename(connection, name, f"spelling-{zone}.{key}")
        if sizes[zone]:
            set_aside.append(f"spelling-{zone}.{key}")
    _rename(connection, its_name, key)
    if set_aside:
        doubt = (
            "the store had it under several spellings, and has more of its names in "
            f"{' and '.join(set_aside)}, for you to export and import"
        )
        change = _ZONES.update().where(_ZONES.c.id == largest)
        connection.execute(change.values(doubt=doubt, doubted_at=time.time()))


def _rename(connection: sa.Connection, old: str, new: str) -> None:
    # The stamp makes a worker of the earlier release look its zone up again.
    change = _ZONES.update().where(_ZONES.c.name == old)
    connection.execute(change.values(name=new, stamp=secrets.randbits(31)))
    connection.execute(_KEY_MAPS.update().where(_KEY_MAPS.c.zone == old).values(zone=new))
