"""What the commands share to do many runs at once."""
