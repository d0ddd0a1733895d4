"""The commands under "Tables" in `lgr --help`."""
