"""Observations from the field: trap sheets, counts and dates."""
