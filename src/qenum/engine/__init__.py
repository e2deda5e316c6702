"""Plan a contraction, run it, and rebuild exact integers."""
