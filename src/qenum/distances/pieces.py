"""Sorting that can be interrupted, which one call of `sorted` on millions of faults cannot."""

import heapq
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

# Sorting this many faults takes about a tenth of a second.
_PIECE = 100_000

_Item = TypeVar("_Item")


def sorted_in_pieces(
    items: Sequence[_Item], key: Callable[[_Item], Any] | None = None
) -> list[_Item]:
    """The same list as `sorted` gives, ties included."""
    by: Any = key
    runs = [sorted(items[at : at + _PIECE], key=by) for at in range(0, len(items), _PIECE)]
    return runs[0] if len(runs) == 1 else list(heapq.merge(*runs, key=by))
