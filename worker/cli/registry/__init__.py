"""The commands under "A registry" in `lgr --help`."""
