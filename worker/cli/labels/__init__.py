"""The commands under "Labels and names" in `lgr --help`."""
