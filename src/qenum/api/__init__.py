"""The top-level functions: take a source, call what lies below, return a result."""
