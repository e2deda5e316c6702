"""Paulis, symplectic linear algebra and `Code`."""
