"""Orbits of columns, and of sets of columns, under the group that some permutations generate."""

from collections.abc import Sequence

import numpy as np

from qenum.runtime.deadline import check_time


def orbit_labels(generators: Sequence[np.ndarray], n: int) -> np.ndarray:
    """For each column, the least column of its orbit."""
    labels = np.arange(n)
    while True:
        check_time()
        before = labels.copy()
        for generator in generators:
            here, there = labels, labels[generator]
            np.minimum.at(labels, np.maximum(here, there), np.minimum(here, there))
            while not np.array_equal(higher := labels[labels], labels):
                labels = higher
        if np.array_equal(labels, before):
            return labels


def products(generators: Sequence[np.ndarray], size: int, most: int) -> list[np.ndarray]:
    """The group that some permutations generate, or its `most` shortest products."""
    generators = [generator.astype(np.int32) for generator in generators]
    elements = [np.arange(size, dtype=np.int32)]
    seen = {elements[0].tobytes()}
    for element in elements:
        for product in (generator[element] for generator in generators):
            if len(elements) >= most:
                return elements
            if (key := product.tobytes()) not in seen:
                seen.add(key)
                elements.append(product)
    return elements


def images(sets: np.ndarray, generators: Sequence[np.ndarray], most: int) -> np.ndarray | None:
    """Every image of the rows of `sets` once, in rising order, or None if they exceed `most`."""
    size = sets.shape[1]
    if not sets.size:
        return sets[:1] if len(sets[:1]) <= most else None
    # Whole rows serve as keys, since a collision of hashes would lose a set.
    key = np.dtype((np.void, 4 * size))

    def keys_of(rows: np.ndarray) -> set[bytes]:
        keys: np.ndarray = np.sort(rows, axis=1).astype(">u4", order="C").view(key)
        return set(keys.ravel().tolist())

    def rows_of(keys: np.ndarray) -> np.ndarray:
        return keys.view(">u4").reshape(-1, size).astype(np.int64)

    seen = keys_of(sets)
    waiting = list(seen)
    while waiting and len(seen) <= most:
        check_time()
        rows, waiting = rows_of(np.frombuffer(b"".join(waiting), key)), []
        for generator in generators:
            fresh = keys_of(generator[rows]) - seen
            seen |= fresh
            waiting += fresh
            if len(seen) > most:
                return None
    return rows_of(np.sort(np.frombuffer(b"".join(seen), key))) if len(seen) <= most else None
