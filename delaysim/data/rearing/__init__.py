"""Rearing records from the laboratory."""
