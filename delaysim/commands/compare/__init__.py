"""`compare`: scenarios, sites and years."""
