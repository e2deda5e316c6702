"""Recognise the objects of stim, Qiskit and sympy without importing them."""

import functools
from collections.abc import Iterable, Sequence
from typing import Any


def is_from(value: Any, package: str, *names: str) -> bool:
    """Whether the value is one of a package's types, or any without `names`. Imports nothing."""
    own = _type_names(type(value), package)  # type: ignore[arg-type]
    return bool(own) and not (names and own.isdisjoint(names))


def one_of_each_type(values: Sequence[Any]) -> Iterable[Any]:
    return dict(zip(map(type, values), values)).values()


@functools.lru_cache(maxsize=256)
def _type_names(kind: type, package: str) -> frozenset[str]:
    bases = (base for base in kind.__mro__ if (base.__module__ or "").split(".")[0] == package)
    return frozenset(base.__name__ for base in bases)
