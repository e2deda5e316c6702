"""Sorting that can be interrupted, which one call of `sorted` on millions of faults cannot."""

import heapq
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeVar

# Sorting this many faults takes about a tenth of a second.
_PIECE = 100_000

_Item = TypeVar("_Item")


def sorted_in_pieces(items: Sequence[Any]) -> list[Any]:
    runs = [sorted(items[at : at + _PIECE]) for at in range(0, len(items), _PIECE)]
    return runs[0] if len(runs) == 1 else list(heapq.merge(*runs))


def groups_by(items: Iterable[_Item], key: Callable[[_Item], int]) -> Iterator[list[_Item]]:
    """The items of each key in their given order, from the least key up."""
    groups: defaultdict[int, list[_Item]] = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return map(groups.__getitem__, sorted_in_pieces(list(groups)))
