"""The `lgr` command, with a folder for each group that `lgr --help` shows."""
