"""Error rates, and the optimal decoder."""
