"""The activated variants, for the DNS and for escrow."""
