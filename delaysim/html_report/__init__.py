"""Reports as one HTML file that needs nothing else: no script, and nothing from the internet."""
