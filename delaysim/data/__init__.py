"""What a user's table means: weather, counts, trapping and rearing records."""
