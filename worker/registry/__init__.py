"""Who holds which names of a zone, and who may have their variants."""
