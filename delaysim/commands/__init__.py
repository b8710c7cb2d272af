"""A file or folder for each command that does more than one run."""
