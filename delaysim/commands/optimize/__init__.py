"""`optimize`: the dates or numbers that make a measure smallest."""
