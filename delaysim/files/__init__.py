"""Bytes into grids of cells; and results, written whole or not at all."""
