"""Searches that prove a lower bound, or list the minimum-weight solutions."""
