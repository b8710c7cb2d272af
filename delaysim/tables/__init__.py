"""Finds the table in a grid, and reads its cells as numbers and dates."""
