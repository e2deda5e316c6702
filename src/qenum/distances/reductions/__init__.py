"""Smaller problems that bound a larger one."""
