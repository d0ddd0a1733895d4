"""Following what the registry has shown of a name."""
