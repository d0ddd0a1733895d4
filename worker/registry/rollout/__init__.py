"""Changes of tables under running workers: new key maps, their rebuild, and old versions."""
