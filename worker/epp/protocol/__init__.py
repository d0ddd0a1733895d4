"""EPP's XML (RFC 5730, 5731), with nothing of zones or of the store."""
