"""Split a question into sums, choose a route for each, and rebuild checked integers."""
