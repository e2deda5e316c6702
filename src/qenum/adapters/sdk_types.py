"""Recognise the objects of stim, Qiskit and sympy without importing them."""

from typing import Any


def is_from(value: Any, package: str, *names: str) -> bool:
    """Whether the value is one of a package's types, or any without `names`. Imports nothing."""
    return any(
        (base.__module__ or "").split(".")[0] == package and (base.__name__ in names or not names)
        for base in type(value).__mro__
    )
