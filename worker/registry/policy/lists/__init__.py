"""Taking in names that exist already: import, sync and join."""
