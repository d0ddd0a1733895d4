"""The tables of the store. A change here needs a migration, and old stores must still open.

Times are seconds since 1970 by the store's own clock. Labels are U-labels, sorted by code point.
"""

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Double,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    UniqueConstraint,
    text,
)

_ROW_ID = BigInteger().with_variant(Integer(), "sqlite")
_LABEL = Text().with_variant(Text(collation="C"), "postgresql")
_HELD = text("hold IS NOT NULL")

metadata = MetaData()

sources = Table(
    "lgr_sources",
    metadata,
    Column("version", Text, primary_key=True),
    Column("source", LargeBinary, nullable=False),  # the table's file, compressed with zlib
)

zones = Table(
    "lgr_zones",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("name", Text, nullable=False),
    # Random, and new whenever the zone's maps, table sets or variant set change.
    Column("stamp", BigInteger, nullable=False),
    Column("key_map", Integer, nullable=False),
    Column("next_key_map", Integer),
    Column("rebuilt_to", _LABEL),  # every name up to this label has its key in the next map
    Column("doubt", Text),  # why no request is answered, until an operator vouches for the zone
    Column("doubted_at", Double),  # writes up to this time may be lost
    Column("vouched_at", Double),  # no write before this time is missing
    Column("variant_set", Text),  # JSON: the names of all zones of its set of variant TLDs
    UniqueConstraint("name", name="lgr_zones_name"),
    sqlite_autoincrement=True,
)

key_maps = Table(
    "lgr_key_maps",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("zone", Text, nullable=False),
    Column("fingerprint", Text, nullable=False),
    Column("translation", Text, nullable=False),  # JSON: {character: text}
    Column("bridges", Text, nullable=False),  # JSON: [[text, text]]
    sqlite_autoincrement=True,
)

# All the tables that counted in a zone at one time: its own, and those of its variant TLDs.
table_sets = Table(
    "lgr_table_sets",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("zone", Integer, nullable=False),
    Column("digest", Text, nullable=False),
    Column("versions", Text, nullable=False),  # JSON: {table id: version}
    Column("rank", Integer, nullable=False),  # higher for a set that was rolled out later
    Column("seen_at", Double, nullable=False),  # when a worker last ran it
    UniqueConstraint("zone", "digest", name="lgr_table_sets_digest"),
    sqlite_autoincrement=True,
)

# The columns after `id` are the fields of `Name`.
names = Table(
    "lgr_names",
    metadata,
    Column("id", _ROW_ID, primary_key=True),
    Column("zone", Integer, nullable=False),
    Column("label", _LABEL, nullable=False),
    Column("package", Text, nullable=False),
    Column("table_set", Integer, nullable=False),
    Column("tables", Text, nullable=False),  # JSON: [table id]
    Column("registrar", Text),
    Column("registrant", Text),
    Column("state", Text, nullable=False),
    Column("parent", Text),
    Column("hold", Text),
    Column("hold_op", Text),
    Column("held_at", Double),
    Column("next_registrar", Text),
    Column("next_registrant", Text),
    Column("changed_at", Double, nullable=False),
    Column("deletion", Text),
    Column("purge_at", Double),
    Column("apart", Boolean),
    Column("review", Text),  # JSON
    Column("evidence", Text),  # JSON
    Column("parent_zone", Text),
    UniqueConstraint("zone", "label", name="lgr_names_label"),
    Index("lgr_names_held", "zone", postgresql_where=_HELD, sqlite_where=_HELD),
    sqlite_autoincrement=True,
)

# The evidence of names that are gone, so that a late message does not bring one back.
freed = Table(
    "lgr_freed",
    metadata,
    Column("zone", Integer, primary_key=True),
    Column("label", _LABEL, primary_key=True),
    Column("evidence", Text, nullable=False),  # JSON
    Column("freed_at", Double, nullable=False),
    Index("lgr_freed_age", "freed_at"),
)

keys = Table(
    "lgr_keys",
    metadata,
    Column("key_map", Integer, primary_key=True),
    Column("key_digest", BigInteger, primary_key=True),  # of the collision key
    Column("name", BigInteger, primary_key=True),
    sqlite_with_rowid=False,
)

replies = Table(
    "lgr_replies",
    metadata,
    Column("subject", Text, primary_key=True),  # a digest of the request's id, zone and label
    Column("request", Text, primary_key=True),  # a digest of the whole request
    Column("reply", LargeBinary, nullable=False),  # JSON
    Column("made_at", Double, nullable=False),
    Index("lgr_replies_age", "made_at"),
)

commits = Table(
    "lgr_commits", metadata, Column("id", _ROW_ID, primary_key=True, autoincrement=False)
)
