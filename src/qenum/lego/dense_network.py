"""Contract a network's full tensor enumerators, by the paper's trace theorem.

A dense lego has no group to fuse, and the state of the whole network is too large to hold. But the
tensor enumerator of two operators side by side is the product of theirs, and a bond acts on that
product as a linear map, which pairs each operator E on one leg with E* on the other. So each lego's
A and B are computed with its bonds open and its logical legs traced out, and are then contracted
like any tensors, with polynomials as entries. A bond has q⁴ values, a pair of operators.

Each bond also brings a constant factor, and floats are rescaled on the way to stay in range. A and
B always get the same factor, so it cancels when they are normalised at the end. B is contracted
apart from A, which makes their MacWilliams identity a real check.

Rounding is bounded as a whole. For each monomial, a block is a positive matrix in (E, E'), and a
join is a positive map of each factor. So if -R <= error <= R as matrices for both factors, then
R1 (M2 + 3 R2) + M1 R2 bounds the error of their join, where M is what was computed. The join's own
rounding is bounded entry by entry, and so by the diagonal matrix of its row sums. The bounds R are
contracted with their signs: absolute values would grow by a factor at each lego of a long chain.
"""

import itertools
import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from qenum.algebra import balls, dense
from qenum.algebra.balls import EPSILON
from qenum.algebra.checks import Check
from qenum.algebra.dense_checks import check_transform
from qenum.algebra.enumerator import Enumerator
from qenum.algebra.pair import Enumerators
from qenum.algebra.polynomials import Exponents
from qenum.algebra.scalars import divide, exact_phase, tidy
from qenum.algebra.tensor import conjugation_matrix
from qenum.algebra.weights import Weighting
from qenum.enumeration.sums import count_exponents
from qenum.lego.lego import Leg
from qenum.lego.network import Network, zero_state_error
from qenum.runtime import machine
from qenum.runtime.deadline import check_time
from qenum.runtime.errors import CodeError, TooCostlyError

# A trace this much smaller than the normalised tensors that it came from is a rounded zero.
_ZERO = 1e-13
# The checks allow for the rounding of a whole contraction, which is far larger.
_CHECK_TOLERANCE = 1e-8
# An estimate for each entry: A and B as complex numbers of 16 bytes, and their working copies. The
# bounds of a joined block take as much again.
_BYTES_PER_ENTRY = 80
# A Gram matrix with this many rows takes 256 MB.
_MAX_GRAM = 2**12
# Random greedy orders to try. The networks that fit in memory are small, so a few suffice.
_ORDER_TRIALS = 64


@dataclass
class _Block:
    """A and B of part of the network, indexed by side, bonds and open legs, and monomial.

    Attributes:
        bound: R, in the same form, or None if the block is exact.
    """

    array: np.ndarray
    bound: np.ndarray | None
    indices: list[Hashable]
    monomials: list[Exponents]

    @property
    def size(self) -> Any:
        """A positive number unless the part is the zero state."""
        return tidy(self.array[(0,) * (self.array.ndim - 1)].sum())


@dataclass
class _State:
    """A lego with its own bonds traced. Each axis is a bond's number or a dangling leg.

    Attributes:
        defect: The share of its norm by which those traces may be off.
    """

    tensor: np.ndarray
    indices: list[Hashable]
    defect: float


def _states(network: Network) -> list[_State]:
    exact = [lego.exact_amplitudes() for lego in network.legos.values()]
    bond_of = {leg: index for index, bond in enumerate(network.bonds) for leg in bond}
    states = []
    for (name, lego), tensor in zip(network.legos.items(), exact):
        if any(each is None for each in exact) or tensor is None:
            tensor = lego.to_numpy()
            tensor = tensor / np.linalg.norm(tensor)
        indices: list[Any] = [bond_of.get((name, leg), (name, leg)) for leg in range(lego.legs)]
        for bond in dict.fromkeys(index for index in indices if indices.count(index) == 2):
            axes = [axis for axis, index in enumerate(indices) if index == bond]
            tensor = np.asarray(np.trace(tensor, axis1=axes[0], axis2=axes[1]), tensor.dtype)
            indices = [index for index in indices if index != bond]
            if not any(
                tidy(v) != 0 if tensor.dtype == object else abs(v) > _ZERO for v in tensor.flat
            ):
                raise zero_state_error(network.bonds[bond])
        traced = lego.q ** ((lego.legs - len(indices)) // 2)
        defect = 0 if tensor.dtype == object else EPSILON * traced**1.5 / np.linalg.norm(tensor)
        states.append(_State(tensor, indices, float(defect)))
    return states


def _path(
    inputs: list[list[Hashable]], output: Sequence[Hashable], size: int
) -> list[tuple[int, ...]]:
    import cotengra

    if len(inputs) < 3:
        return [(0, 1)] * (len(inputs) - 1)
    sizes = {index: size for indices in inputs for index in indices}
    optimizer = cotengra.RandomGreedyOptimizer(max_repeats=_ORDER_TRIALS, seed=0, parallel=False)
    return list(cotengra.array_contract_path(inputs, tuple(output), sizes, optimize=optimizer))


def _require_room(
    inputs: list[list[Hashable]], path: list, legs: list[int], weighting: Weighting, memory: int
) -> None:
    size = weighting.basis.size
    needed = max(
        _BYTES_PER_ENTRY * size ** (len(indices) + count) for indices, count in zip(inputs, legs)
    )
    parts = [(set(indices), count) for indices, count in zip(inputs, legs)]
    top = max((max(map(sum, table)) for table in weighting.classes), default=0)
    rows = max(len({row for table in weighting.classes for row in table}), 1)
    for step in path:
        indices: set[Hashable] = set()
        count = 0
        for own, own_count in (parts.pop(place) for place in sorted(step, reverse=True)):
            indices, count = indices ^ own, count + own_count
        parts.append((indices, count))
        degree = top * min(count, weighting.n)
        terms = count_exponents([degree] * len(weighting.variables), degree)
        # Large custom weights leave gaps: there is at most a term for each choice of letters.
        terms = min(terms, math.comb(min(count, weighting.n) + rows - 1, rows - 1))
        needed = max(needed, int(2 * _BYTES_PER_ENTRY * terms) * size ** (2 * len(indices)))
    if needed > memory:
        raise TooCostlyError(
            "The tensor enumerators of this dense network would need about "
            f"{machine.bytes_text(needed)}, over the limit of {machine.bytes_text(memory)}. Use "
            "fewer bonds across each cut, fewer open legs, or stabilizer legos; or raise "
            "memory_limit.",
            memory=needed,
        )


def _block(
    state: _State, kept: list[Hashable], qubit_of: dict[Any, int], weighting: Weighting
) -> _Block:
    """The enumerators of the lego with its logical legs traced out."""
    closed = [index for index in state.indices if index in qubit_of and index not in kept]
    order = kept + closed
    order += [index for index in state.indices if index not in order]
    q, exact = weighting.basis.q, state.tensor.dtype == object
    matrix = state.tensor.transpose([state.indices.index(i) for i in order]).reshape(
        q ** len(kept + closed), -1
    )
    operator = matrix @ matrix.conj().T
    operator = dense.tidy_array(operator) if exact else operator
    own = weighting.on_legs([qubit_of.get(index, 0) for index in kept + closed])
    defect = (2 * state.defect + EPSILON * matrix.shape[1]) * min(matrix.shape) ** 0.5
    raw = dense.raw_tensors(operator, operator, own, range(len(kept)), defect)
    shape = 2, *[q**4] * len(kept), -1
    bound = None
    if raw.errors is not None:
        bound = np.zeros_like(raw.values).reshape(shape)
        _add_row_sums(bound, raw.errors.reshape(shape))
    return _Block(raw.values.reshape(shape), bound, kept, raw.monomials)


def _diagonal(array: np.ndarray) -> tuple:
    """The index of a block's entries with E = E'."""
    places = [np.arange(0, size, math.isqrt(size) + 1) for size in array.shape[1:-1]]
    return slice(None), *np.ix_(*places)


def _add_row_sums(bound: np.ndarray, errors: np.ndarray) -> None:
    """Gershgorin: errors of these sizes lie below this diagonal matrix."""
    sizes = [math.isqrt(size) for size in errors.shape[1:-1] for _ in "EF"]
    matrix = errors.reshape(2, *sizes, -1)
    rows, columns = (matrix.sum(axis=tuple(range(start, len(sizes) + 1, 2))) for start in (2, 1))
    bound[_diagonal(bound)] += np.maximum(rows, columns)


def _errors_within(bound: np.ndarray) -> np.ndarray:
    """Entry (E, E') of an error between -R and R is at most the root of R(E, E) R(E', E')."""
    roots = np.sqrt(abs(bound[_diagonal(bound)]))
    rows, columns = (
        np.expand_dims(roots, tuple(range(start, 2 * roots.ndim - 3, 2))) for start in (2, 1)
    )
    return (rows * columns).reshape(bound.shape)


def _joined(
    left: _Block, right: _Block, pairing: np.ndarray, bonds: list[tuple[Leg, Leg]]
) -> _Block:
    if len(left.monomials) < len(right.monomials):
        left, right = right, left
    shared: list[Any] = [index for index in left.indices if index in right.indices]
    axes = [[block.indices.index(index) for index in shared] for block in (left, right)]
    indices = [index for index in left.indices + right.indices if index not in shared]
    sums = np.array(left.monomials)[None] + np.array(right.monomials)[:, None]
    monomials, places = np.unique(sums.reshape(-1, sums.shape[2]), axis=0, return_inverse=True)

    def paired(array: np.ndarray) -> np.ndarray:
        for axis in axes[1]:
            array = np.moveaxis(np.tensordot(pairing, array, (1, 1 + axis)), 0, 1 + axis)
        return array

    def product(*pairs: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
        """The sum of these products. The monomials come first while it is added up."""
        shape = 2, len(monomials), *[len(pairing)] * len(indices)
        total = np.zeros(shape, np.result_type(*pairs[0]))
        for (ours, theirs), side in itertools.product(pairs, range(2)):
            rows = np.moveaxis(ours[side], [-1, *axes[0]], [0, *range(-len(shared), 0)]).copy()
            for term, targets in enumerate(places.reshape(len(right.monomials), -1)):
                check_time()
                summed = range(-len(shared), 0), axes[1]
                total[side, targets] += np.tensordot(rows, theirs[side][..., term], summed)
        return np.moveaxis(total, 1, -1)

    partner = paired(right.array)
    block = _Block(product((left.array, partner)), None, indices, [*map(tuple, monomials.tolist())])
    if left.bound is None or right.bound is None:
        block.array = dense.tidy_array(block.array)
        is_zero = block.size == 0
    else:
        is_zero = abs(block.size) < _ZERO * abs(left.size * right.size)
    if is_zero:
        raise zero_state_error(*(bonds[index] for index in shared))
    if left.bound is not None and right.bound is not None:
        bound, size = paired(right.bound), abs(block.size)
        block.bound = product((left.bound, partner + 3 * bound), (left.array, bound))
        roundings = len(pairing) ** len(shared) + len(right.monomials) + 2
        sizes = abs(left.array) + abs(left.bound), abs(partner) + abs(bound)
        _add_row_sums(block.bound, EPSILON * roundings * product(sizes))
        block.array /= size
        block.bound /= size
    return block


def network_enumerators(
    network: Network,
    weighting: Weighting,
    open_legs: tuple[int, ...],
    normalization: str,
    memory: int,
) -> Enumerators:
    """The enumerators of V V†, for the encoding map V, scaled as a projector would be."""
    physical, basis = network.physical_legs, weighting.basis
    qubit_of = {leg: qubit for qubit, leg in enumerate(physical)}
    output: list[Hashable] = [physical[qubit] for qubit in open_legs]
    states = _states(network)
    inputs = [[i for i in state.indices if isinstance(i, int) or i in output] for state in states]
    path = _path(inputs, output, basis.size**2)
    legs = [sum(isinstance(i, int) or i in qubit_of for i in state.indices) for state in states]
    _require_room(inputs, path, legs, weighting, memory)
    blocks = [_block(state, kept, qubit_of, weighting) for state, kept in zip(states, inputs)]
    conjugates = np.frompyfunc(exact_phase, 2, 1)(conjugation_matrix(basis), 2)
    pairing = np.kron(conjugates, conjugates).astype(
        object if states[0].tensor.dtype == object else float
    )
    for step in path:
        check_time()
        block, *others = (blocks.pop(place) for place in sorted(step, reverse=True))
        for other in others:
            block = _joined(block, other, pairing, network.bonds)
        blocks.append(block)
    (block,) = blocks
    axes = 0, *(1 + block.indices.index(leg) for leg in output), -1

    def flat(array: np.ndarray) -> np.ndarray:
        return array.transpose(axes).reshape(2, -1, len(block.monomials))

    errors = None if block.bound is None else flat(_errors_within(block.bound))
    raw = dense.Raw(flat(block.array), errors, block.monomials)
    return _normalised(raw, normalization, open_legs, weighting)


def _normalised(
    raw: dense.Raw, normalization: str, open_legs: tuple[int, ...], weighting: Weighting
) -> Enumerators:
    space = weighting.basis.q**weighting.n
    overlap, traces = (divide(raw.total(side, weighting.basis.size), space) for side in range(2))
    sums: Check | str = "A_0 need not count the identity alone under a custom weight function"
    if weighting.kind != "custom":
        pairs = zip(raw.values[:, 0, 0].tolist(), map(balls.middle_of, (traces, overlap)))
        sums = Check(all(_close(*pair) for pair in pairs), "A_0 and B_0 match the sums of B and A")
    dimension = divide(traces, overlap)
    if normalization == "trace":
        traces = overlap = divide(overlap, dimension)
    result = dense.normalised(raw, (traces, overlap), open_legs, weighting)
    closed = (s if isinstance(s, Enumerator) else s.weighted_trace() for s in (result.A, result.B))
    return dense.concluded(result, {"sums": sums, "macwilliams": check_transform(*closed)})


def _close(left: Any, right: Any) -> bool:
    return left == right or math.isclose(
        abs(complex(left)), abs(complex(right)), rel_tol=_CHECK_TOLERANCE
    )


def gram_matrix(network: Network) -> np.ndarray:
    """V† V, which has the same non-zero spectrum as V V†."""
    import cotengra

    logical, q = network.logical_legs, network.q
    if q ** len(logical) > _MAX_GRAM:
        raise CodeError(
            f"With {len(logical)} logical legs, a dense network is too large to prove an isometry."
        )
    physical, arrays, inputs = set(network.physical_legs), [], []
    for state in _states(network):
        tensor = state.tensor.astype(complex)
        arrays += [tensor, tensor.conj()]
        inputs += [
            [(index, 0 if index in physical else side) for index in state.indices]
            for side in (0, 1)
        ]
    output = [(leg, side) for side in (1, 0) for leg in logical]
    gram = cotengra.array_contract(arrays, inputs, output, optimize="greedy")
    return np.reshape(gram, (q ** len(logical),) * 2)
