"""Orders a declared model and computes it, for one run or for many at once."""
