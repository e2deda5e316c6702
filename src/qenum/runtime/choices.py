"""Keep what a planner's searches found in the checkpoint, so that a resumed job has the same tasks.

A search for an order follows eigenvectors. Those of a square lattice differ between processors, and
with the number of threads that numpy uses. A tight time limit also cuts the search short. Another
order makes other tasks, for which nothing is saved.
"""

from collections.abc import Callable

import numpy as np

from qenum.runtime.checkpoint import Checkpoint, digest


class Choices:
    """Those of one plan. They are saved only if it runs, so a refused plan binds no later one.

    Attributes:
        are_recalled: Whether all came from the checkpoint.
    """

    def __init__(self, checkpoint: Checkpoint):
        self._checkpoint = checkpoint
        self._new: dict[str, np.ndarray] = {}
        self.are_recalled = False

    def settled(self, question: tuple, search: Callable[[], np.ndarray]) -> np.ndarray:
        """The answer that this question got before, or else that of the search."""
        key = f"choice {digest(question)}"
        if (saved := self._checkpoint.get(key)) is not None:
            self.are_recalled = not self._new
            return saved
        self.are_recalled = False
        if key not in self._new:
            self._new[key] = search()
        return self._new[key]

    def keep(self) -> None:
        self._checkpoint.put_with_next(self._new)
