"""What a template asks for, and what the user answered. No files and no equations."""
