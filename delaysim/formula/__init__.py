"""The formula language: its tree, its parser, and what each function means."""
