"""Daily weather, from any service's file."""
