"""How the plugin reaches the store: by requests to the workers, which it repeats if need be."""
