"""Readers for the files that codes and circuits are kept in. No reader evaluates a file."""
