"""Run the steps of a network with dense legos, with a bound on the rounding of each coefficient.

Within a step each entry has its own bound. Carried on like that, bounds would grow by a factor at
each lego of a long chain. But for each monomial a block G is a positive matrix, and a step is a
positive map of each block. So beside its value a block has two more lanes, U and W, with

    G <= U    and    U - G <= W - U    as matrices.

Both survive a positive map. They also survive a product: U1 U2 - G1 G2 is (U1 - G1) U2 +
G1 (U2 - G2), which lies between 0 and (W1 - U1) W2 + U1 (W2 - U2) = W1 W2 - U1 U2. The errors of
a step lie between -D and D, where D is the diagonal matrix of their row sums, by Gershgorin's
theorem. Adding D to U and 5 D to W therefore keeps both. At the end, entry (E, E') of U - G is at
most the root of R(E, E) R(E', E'), for R = W - U.

A and B are always scaled by the same factor, which cancels when they are normalised. B is
contracted apart from A, which makes their MacWilliams identity a real check.
"""

import functools
import math
import sys
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from qenum.algebra import balls, dense
from qenum.algebra.balls import EPSILON, Ball
from qenum.algebra.basis import pauli_basis
from qenum.algebra.checks import Check
from qenum.algebra.dense_checks import check_transform
from qenum.algebra.pair import Enumerators, closed_sides
from qenum.algebra.scalars import divide, tidy
from qenum.algebra.weights import table_array
from qenum.enumeration.pieces import Query
from qenum.enumeration.run import run_plan
from qenum.lego.dense.gauge import as_given, balanced
from qenum.lego.dense.layout import Layout, Part, Step
from qenum.lego.dense.plan import Factor, NetworkPlan, beyond_floats, block_indices, size_of
from qenum.lego.dense.products import Tensor, contract
from qenum.lego.network import zero_state_error
from qenum.runtime.deadline import in_time
from qenum.runtime.tasks import progress_bar

# The multiples of D that each lane gets. The 1% more covers the rounding of the bounds themselves.
_PADDING = 1.01 * np.array([0, 1, 5])


def _tensor_of(
    factor: Factor, layout: Layout, amplitudes: Sequence[np.ndarray | Ball], exact: bool
) -> Tensor:
    weighting, source = layout.query.weighting, factor.source
    if factor.kind == "weights":
        table = table_array(weighting.legs[layout.qubits[source]])
        monomials, terms = np.unique(table, axis=0, return_inverse=True)
        values = np.eye(len(monomials), dtype=object if exact else float)[None, :, terms.ravel()]
        return Tensor(values, None if exact else 0 * values, monomials)
    if factor.kind == "amplitudes":
        tensor = Tensor.constant(amplitudes[source], len(weighting.variables))
    else:
        array = pauli_basis(q := layout.sizes[source]).matrices(exact)
        if q == 2 and (source in layout.diagonal or layout.is_weighed(source)):
            # A letter meets only its own conjugate, so iY serves for Y, and real legos stay real.
            array = np.array([*array[:3], array[1] @ array[2]])
        tensor = Tensor.constant(array if exact else as_given(array), len(weighting.variables))
        if q == 2 and tensor.errors is not None:
            tensor = replace(tensor, errors=0 * tensor.errors)
    return replace(tensor, values=tensor.values.conj()) if factor.conjugated else tensor


def _blocks_of(part: Part, found: Enumerators[Any], variables: int, exact: bool) -> list[Tensor]:
    """A and B of a part, in the ratio of their definitions."""
    sides = [
        {left: terms for (left, right), terms in side.entries.items() if left == right}
        if part.edges
        else {(): side.terms}
        for side in (found.A, found.B)
    ]
    factors = part.code.q**part.code.k, 1
    total = factors[0] * sum(sum(terms.values()) for terms in sides[0].values())
    # Both sides have all the terms, so that their results line up.
    keys = sorted({key for side in sides for terms in side.values() for key in terms})
    place = {key: index for index, key in enumerate(keys)}
    monomials = np.array(keys if part.qubits else [[0] * variables], np.int64)
    blocks = []
    for side, factor in zip(sides, factors):
        shape = *[part.code.q**2] * len(part.edges), len(keys)
        values = np.zeros(shape, object if exact else float)
        for pattern, terms in in_time(side.items()):
            counts = [
                count * factor if exact else count * factor / total for count in terms.values()
            ]
            values[pattern][[place[key] for key in terms]] = counts
        for edge in part.starred:
            z, x = np.divmod(np.arange(part.code.q**2), part.code.q)
            values = values.take(-z % part.code.q * part.code.q + x, part.edges.index(edge))
        values = np.moveaxis(values, -1, 0)[None]
        blocks.append(Tensor(values, None if exact else EPSILON * values, monomials))
    return blocks


def _as_matrices(array: np.ndarray, layout: Layout, step: Step) -> np.ndarray:
    """By lane, by term and diagonal index, by row and by column."""
    size = math.prod(size_of(layout, index) for index in block_indices(layout, step.edges)[1])
    return array.reshape(len(array), -1, size, size)


def _settled(sides: list[Tensor], layout: Layout, step: Step) -> list[Tensor]:
    """Scale the blocks of a step, and move the errors of their entries into the lanes U and W."""
    traces = np.einsum("ltii->lt", _as_matrices(sides[0].values, layout, step)).sum(axis=1)
    if sides[0].errors is None:
        is_zero = tidy(traces[0]) == 0
    else:
        traces, own = traces.real, np.einsum("ltii", _as_matrices(sides[0].errors, layout, step))
        is_zero = traces[0] <= own.sum() + abs(traces[-1] - traces[0])
    if is_zero:
        edges = {edge for number in step.tensors for edge in layout.tensors[number].edges}
        edges.update(*(layout.block(number).edges for number in step.blocks))
        bonds = (bond for edge, bond in layout.bonds.items() if edge in edges - set(step.edges))
        raise zero_state_error(*bonds, rounded=sides[0].errors is not None)
    blocks = []
    for block in sides:
        if block.errors is None:
            return sides
        values, errors = (_as_matrices(a, layout, step) for a in (block.values, block.errors))
        errors = errors[0] + 3 * EPSILON * abs(values).max(axis=0)
        # The smallest float covers whatever underflowed.
        rows = (errors.sum(axis=1) + errors.sum(axis=2)) / 2 + sys.float_info.min
        values = (values + values.conj().swapaxes(2, 3)) / (2 * traces[0])
        values = values if values.imag.any() else values.real.copy()
        lanes = np.repeat(values, len(_PADDING), axis=0) if len(values) == 1 else values
        np.einsum("ltii->lti", lanes)[...] += _PADDING[:, None, None] * (rows / traces[0])
        shape = block.errors.shape
        blocks.append(
            Tensor(lanes.reshape(-1, *shape[1:]), np.broadcast_to(0.0, shape), block.monomials)
        )
    return blocks


def _raw(sides: list[Tensor], layout: Layout) -> dense.Raw:
    """The last step's blocks, whose rows are the E' of the open legs and whose columns are E."""
    step = layout.steps[-1]
    count, size = len(step.edges), layout.query.weighting.basis.size
    monomials = list(map(tuple, sides[0].monomials.tolist()))
    axes = 0, *(2 + axis for leg in range(count) for axis in (count + leg, leg)), 1

    def flat(array: np.ndarray) -> np.ndarray:
        array = array.reshape(2, len(monomials), *[size] * 2 * count)
        return array.transpose(axes).reshape(2, -1, len(monomials))

    lanes = np.stack([_as_matrices(side.values, layout, step) for side in sides], axis=1)
    if sides[0].errors is None:
        return dense.Raw(flat(lanes[0]), None, monomials)
    values, upper, further = lanes
    roots = np.sqrt(abs(np.einsum("stii->sti", further - upper)))
    errors = abs(upper - values) + roots[..., None] * roots[..., None, :]
    return dense.Raw(flat(values.astype(complex)), flat(errors * _PADDING[1]), monomials)


def run_network(plan: NetworkPlan, normalization: str) -> Enumerators:
    """The enumerators of V V†, for the encoding map V, scaled as a projector would be."""
    layout, exact = plan.layout, plan.exact
    blocks: dict[int, list[Tensor]] = {}
    failures: dict[str, Check | str] = {}
    for number, (part, own) in enumerate(zip(layout.parts, plan.of_parts)):
        found = run_plan(own)
        failures |= {name: check for name, check in found.checks.items() if not check}
        blocks[number] = _blocks_of(part, found, len(plan.query.weighting.variables), exact)
    amplitudes = [tensor.build(True) for tensor in layout.tensors] if exact else balanced(layout)
    total = sum(contraction.seconds for contraction in plan.contractions)
    with progress_bar(total, plan.resources.progress, "dense legos") as advance:
        for number, (step, stages) in enumerate(zip(layout.steps, plan.stages), len(blocks)):
            tensor_of = functools.cache(
                functools.partial(_tensor_of, layout=layout, amplitudes=amplitudes, exact=exact)
            )
            sides = []
            for side, (factors, contraction) in enumerate(stages):
                tensors = [
                    blocks[each.source][side]
                    if each.kind == "block"
                    else tensor_of(each._replace(indices=()))
                    for each in factors
                ]
                resources = replace(plan.resources, threads=plan.threads_for(contraction))
                sides.append(contract(contraction, tensors, resources, advance))
            for absorbed in step.blocks:
                del blocks[absorbed]
            blocks[number] = _settled(sides, layout, step)
    (last,) = blocks.values()
    return _normalised(_raw(last, layout), normalization, plan.query, failures)


def _normalised(
    raw: dense.Raw, normalization: str, query: Query, failures: dict[str, Check | str]
) -> Enumerators:
    weighting = query.weighting
    space = weighting.basis.q**weighting.n
    overlap, traces = (divide(raw.total(side, weighting.basis.size), space) for side in range(2))
    sums: Check | str = "A_0 need not count the identity alone under a custom weight function"
    if weighting.kind != "custom":
        firsts = raw.values[:, 0, 0].tolist()
        if raw.errors is not None:
            firsts = list(map(Ball, firsts, raw.errors[:, 0, 0].tolist()))
        gaps = (tidy(first - total) for first, total in zip(firsts, (traces, overlap)))
        sums = Check(all(map(balls.may_be_zero, gaps)), "A_0 and B_0 match the sums of B and A")
    dimension = divide(traces, overlap)
    if normalization == "trace":
        traces = overlap = divide(overlap, dimension)
    try:
        with np.errstate(over="raise", invalid="raise"):
            result = dense.normalised(raw, (traces, overlap), query.open_legs, weighting)
    except (FloatingPointError, ZeroDivisionError):
        raise beyond_floats() from None
    checks = {"sums": sums, "macwilliams": check_transform(*closed_sides(result))}
    return dense.concluded(result, checks | failures)
