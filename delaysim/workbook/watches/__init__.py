"""What a live result watches for: each kind of edit after which a fresh run could give other numbers."""
