"""V†V for a network's encoding map V, which is an isometry if that is a multiple of a projector.

A part can have far too many logical legs to hold. With its physical legs traced out it is the sum
of its stabilizers P ⊗ L, where P is on the open legs and L on the logical ones. The eigenvalues of
V†V depend only on how the operators L multiply, and since stabilizers commute, they multiply as
the P* do. So P* on a copy of the open legs stands in for L, and changes only the multiplicities.
"""

import math
from collections.abc import Hashable

import numpy as np

from qenum.algebra.basis import pauli_basis
from qenum.lego.dense.gauge import balanced
from qenum.lego.dense.layout import Layout
from qenum.runtime.errors import CodeError

# A Gram matrix with this many rows takes 256 MB.
MAX_GRAM_ROWS = 2**12


def gram_matrix(layout: Layout, most_rows: int = MAX_GRAM_ROWS) -> np.ndarray:
    """A matrix whose non-zero eigenvalues are those of V†V, up to a common factor."""
    import cotengra

    arrays: list[np.ndarray] = []
    inputs: list[list[Hashable]] = []
    shared = {*layout.qubits, *layout.diagonal}
    logical: dict[Hashable, int] = {edge: layout.sizes[edge] for edge in sorted(layout.traced)}
    reached = []
    for part in layout.whole:
        if part.edges:
            sites = range(len(part.qubits), part.code.n)
            group = part.code.stabilizer.on_sites(sites).commutant()
            support = sorted({site for row in group.rows for site in group.letters_of(row)})
            edges = [part.edges[site] for site in support]
            logical |= {(edge, "copy"): part.code.q for edge in edges}
            reached += [(group, support, edges)] * bool(edges)
    rows = math.prod(logical.values())
    if rows == 1:
        return np.ones((1, 1))
    if rows > most_rows:
        raise CodeError(
            "A distance needs the encoding map to be an isometry, and this dense network is too "
            f"large to prove it: {len(logical)} logical legs or bonds from stabilizer legos reach "
            "its dense legos. ‹qenum.enumerators› still gives A and B."
        )
    for group, support, edges in reached:
        letters = pauli_basis(group.q).matrices()
        arrays.append(np.zeros([len(letters)] * len(edges)))
        arrays[-1][tuple(group.elements()[:, support].T)] = 1
        inputs.append([(edge, "letter") for edge in edges])
        for edge in edges:
            shared.remove(edge)
            arrays += [letters, letters.conj()]
            inputs += [[(edge, "letter"), (leg, 0), (leg, 1)] for leg in (edge, (edge, "copy"))]
    for tensor, amplitudes in zip(layout.tensors, balanced(layout)):
        arrays += [amplitudes.middle, amplitudes.middle.conj()]
        inputs += [[(e, 0 if e in shared else side) for e in tensor.edges] for side in (0, 1)]
    output = [(leg, side) for side in (0, 1) for leg in logical]
    gram, _ = cotengra.array_contract(
        arrays, inputs, output, optimize="greedy", strip_exponent=True
    )
    return np.reshape(gram, (rows, rows))
