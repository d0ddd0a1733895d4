"""`make demo` and `make demo-queue`: a short story, in which real workers give every answer."""
