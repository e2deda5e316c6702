"""Find the light words that satisfy sparse checks."""
