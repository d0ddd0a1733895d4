"""Reading a section of the configuration, and [broker], the one that a client needs."""
