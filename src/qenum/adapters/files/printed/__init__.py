"""Codes that were typed, printed or pasted."""
