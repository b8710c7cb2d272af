"""`calibrate`: inputs fitted to observations from the field."""
