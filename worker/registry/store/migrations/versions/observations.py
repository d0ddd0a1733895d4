"""Format 3: what the registry has shown of each name, and of those that were freed.

Stores in use were made by this file: never edit it.
"""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    # Restoring a dump of an earlier format leaves this table in place.
    if sa.inspect(op.get_bind()).has_table("lgr_freed"):
        op.drop_table("lgr_freed")
    label = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
    op.create_table(
        "lgr_freed",
        sa.Column("zone", sa.Integer, primary_key=True),
        sa.Column("label", label, primary_key=True),
        sa.Column("evidence", sa.Text, nullable=False),
        sa.Column("freed_at", sa.Double, nullable=False),
    )
    op.create_index("lgr_freed_age", "lgr_freed", ["freed_at"])
    op.add_column("lgr_names", sa.Column("deletion", sa.Text))
    op.add_column("lgr_names", sa.Column("purge_at", sa.Double))
    op.add_column("lgr_names", sa.Column("apart", sa.Boolean))
    op.add_column("lgr_names", sa.Column("review", sa.Text))
    op.add_column("lgr_names", sa.Column("evidence", sa.Text))
