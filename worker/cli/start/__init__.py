"""The commands under "Start" in `lgr --help`."""
