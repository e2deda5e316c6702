"""Lower bounds, upper bounds, and the choice between them."""
