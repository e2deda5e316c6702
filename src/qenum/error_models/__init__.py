"""`ErrorModel`: channels with exclusive outcomes, their places in a circuit, and its loops."""
