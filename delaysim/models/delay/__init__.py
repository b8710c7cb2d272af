"""Delay Simulator 2.0 (Pesolillo, Severini and Alilla, 2004): stages as distributed delays."""
