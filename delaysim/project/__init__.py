"""A request, loaded, checked and run. Knows no model by name."""
