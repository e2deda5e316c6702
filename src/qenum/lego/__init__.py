"""Legos, networks, the standard legos and network families."""
