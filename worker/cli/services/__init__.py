"""The commands under "Services" in `lgr --help`."""
