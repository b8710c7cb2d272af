"""Reads a filled-in workbook; writes templates, results and reports. Knows no model by name."""
