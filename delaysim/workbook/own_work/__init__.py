"""Carries what a user added to a workbook into its result, and names what it cannot carry."""
