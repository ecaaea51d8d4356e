"""Hearing which drums of a kit are struck, and when (Kant 2019, section 2.5.5)."""
