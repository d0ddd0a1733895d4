"""Format 4: sets of variant TLDs.

Stores in use were made by this file: never edit it.
"""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.add_column("lgr_zones", sa.Column("variant_set", sa.Text))
    op.add_column("lgr_names", sa.Column("parent_zone", sa.Text))
    # A running worker of an earlier release looks at the format only now and then. This makes its
    # very next query fail, so that it never answers for one zone of a set.
    op.execute("ALTER TABLE lgr_keys RENAME COLUMN digest TO key_digest")
