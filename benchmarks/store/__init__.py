"""A zone with many names: what a check, a write and an import cost."""
