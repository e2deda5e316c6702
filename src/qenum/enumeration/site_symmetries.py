"""Symmetries of a binary or qubit group that keep the Hamming weight, as permutations of letters.

Each permutes the sites, and may apply a Clifford to each qubit. Any permutation of X, Y and Z
respects products up to a phase, so it maps words linearly. Whoever uses one verifies again that it
keeps the group, so the search here cannot make a sum wrong.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from qenum.codes.group import Group
from qenum.search.columns import Indices, word_of_check
from qenum.search.light_rows import completed_columns
from qenum.search.symmetry import automorphisms


def moves_whole_sites(symmetry: np.ndarray, letters: int) -> bool:
    """Whether the columns of each site all go to one site."""
    return not np.ptp(symmetry.reshape(-1, letters) // letters, 1).any()


@dataclass(frozen=True)
class SiteSymmetries:
    """Letter a of site s is column s (alphabet - 1) + a - 1, as in `search/columns.py`.

    Attributes:
        group: With light generators.
        words: Those generators and their equals, which the symmetries permute, as columns.
        generators: Each gives the column of every column's image.
    """

    group: Group
    words: list[Indices]
    generators: list[np.ndarray]

    @classmethod
    def of(cls, group: Group, effort: float) -> "SiteSymmetries":
        letters = group.alphabet - 1
        columns = completed_columns(group, group.spanned_by([]))
        # With a row for each qubit, letters that flip the same checks do not pass for a symmetry.
        qubits = [(at, at + 1, at + 2) for at in range(0, len(columns), 3)] * (letters == 3)
        found = automorphisms(replace(columns, checks=(*columns.checks, *qubits)), effort=effort)
        whole_sites = [each for each in found if moves_whole_sites(each, letters)]
        words = map(word_of_check, columns.checks) if letters == 3 else columns.checks
        return cls(group, list(words), whole_sites)

    def image(self, symmetry: np.ndarray, order: Sequence[int]) -> Callable[[int], int]:
        """The symmetry as a map of rows whose sites are in this order."""
        group, letters = self.group, self.group.alphabet - 1
        sites, images = np.divmod(symmetry.reshape(-1, letters)[list(order)], letters)
        pairs = zip(np.argsort(order)[sites].tolist(), (images + 1).tolist())
        table = [list(zip(*each)) for each in pairs]
        return lambda row: group.row_of(table[s][a - 1] for s, a in group.letters_of(row).items())
