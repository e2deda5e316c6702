"""Order a group's sites into a chain, and sum over it."""
