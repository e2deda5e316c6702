"""Heuristics that find light solutions. They prove nothing, and `Bounds` tests what they find."""
