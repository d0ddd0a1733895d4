"""The zones in the store: their tables, key maps and links, and old versions of tables."""
