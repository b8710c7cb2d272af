"""Pest and wildlife population models, from an Excel template to a live workbook."""
