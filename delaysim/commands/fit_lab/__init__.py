"""`fit-lab`: rate curves fitted to rearing records."""
