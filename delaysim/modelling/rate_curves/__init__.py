"""Development rate against temperature."""
