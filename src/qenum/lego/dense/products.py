"""Contract a few tensors of polynomials, with a bound on the rounding of each entry.

Polynomials are multiplied term by term. Evaluating them at points would be quicker, but would give
every coefficient the rounding of the largest.
"""

import functools
import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from qenum.algebra.balls import EPSILON, Ball
from qenum.algebra.dense import tidy_array
from qenum.runtime import costs
from qenum.runtime.deadline import OutOfTime, check_time
from qenum.runtime.settings import decided, settings
from qenum.runtime.tasks import Resources, Task, run_tasks, saved_as

Indices = tuple[int, ...]
# Pairs of tensors to multiply. Each product takes the next free number.
Path = tuple[tuple[int, int], ...]
# A block has three lanes of complex numbers and their error, and other tensors have one lane.
BYTES_PER_ENTRY, _BYTES_PER_CONSTANT = 56, 24
# A longer contraction is sliced, so that it can be shared and saved, if that adds only this share.
_TASK_SECONDS, _SLICING_SHARE = 1.0, 0.25
# Random greedy paths to try, where they cost less than the contraction.
PATH_TRIALS = 32


@dataclass(frozen=True)
class Tensor:
    """Arrays by lane, term and index. Each lane is contracted apart, and one lane stands for all.

    Attributes:
        errors: One lane that bounds the error of each entry in all lanes, or None for exact ones.
        monomials: The exponents of each term, in sorted rows.
    """

    values: np.ndarray
    errors: np.ndarray | None
    monomials: np.ndarray

    @classmethod
    def constant(cls, array: np.ndarray | Ball, variables: int) -> "Tensor":
        monomials = np.zeros((1, variables), np.int64)
        if isinstance(array, Ball):
            return cls(array.middle[None, None], array.radius[None, None], monomials)
        return cls(array[None, None], None, monomials)


class _Cost(NamedTuple):
    seconds: float
    memory: float
    largest: frozenset[int]


class Operand(NamedTuple):
    """What a plan knows of a tensor.

    Attributes:
        legs: The physical legs that its polynomials weigh.
        laned: Whether it has three lanes.
        twin: The operand that is its conjugate, in the mirror image of the whole contraction.
    """

    indices: Indices
    legs: int
    laned: bool
    twin: int | None


@dataclass(frozen=True)
class Contraction:
    """How to contract some tensors.

    Attributes:
        sliced: Indices that are fixed in turn, each choice in a task of its own.
        seconds: For all slices, on one core.
        memory: For one slice.
    """

    operands: tuple[Operand, ...]
    output: Indices
    sizes: tuple[int, ...]
    path: Path
    sliced: Indices
    seconds: float
    memory: float

    @property
    def slices(self) -> int:
        return math.prod(self.sizes[index] for index in self.sliced)


def _walk(inputs: Sequence[Indices], output: Indices, path: Path) -> Iterator[frozenset[int]]:
    """The indices of each product: those that the output or another tensor still has."""
    held = list(map(frozenset, inputs))
    uses = Counter(itertools.chain(output, *inputs))
    for left, right in path:
        uses.subtract(held[left] & held[right])
        held.append(frozenset(index for index in held[left] | held[right] if uses[index] > 1))
        yield held[-1]


def _copies(operands: Sequence[Operand], path: Path, sliced: Indices) -> dict[int, int]:
    """For each product that has a later one as its conjugate, that one. It need not be computed."""
    twins = {
        number: each.twin
        for number, each in enumerate(operands)
        if each.twin is not None
        and all(
            ours == theirs or (ours not in sliced and theirs not in sliced)
            for ours, theirs in zip(each.indices, operands[each.twin].indices)
        )
    }
    made: dict[tuple[int | None, int | None], int] = {}
    copies = {}
    for number, (left, right) in enumerate(path, len(operands)):
        if (first := made.get((twins.get(left), twins.get(right)))) is not None:
            copies[first], twins[first], twins[number] = number, number, first
        made[left, right] = number
    return copies


@functools.lru_cache(maxsize=256)
def greedy_path(inputs: tuple[Indices, ...], output: Indices, sizes: Indices, trials: int) -> Path:
    import cotengra

    if len(inputs) < 3:
        return ((0, 1),) * (len(inputs) - 1)
    optimizer = cotengra.RandomGreedyOptimizer(
        max_repeats=trials, seed=0, parallel=False, simplify=False
    )
    return tuple(optimizer.ssa_path(inputs, output, dict(enumerate(sizes))))


def plan_contraction(
    operands: tuple[Operand, ...],
    output: Indices,
    sizes: tuple[int, ...],
    paths: Sequence[Path],
    terms: Callable[[int], float],
    exact: bool,
    memory: float,
) -> Contraction:
    """The cheapest of these paths and of greedy ones, sliced to fit the memory if it can be.

    A tensor whose polynomials weigh `legs` physical legs has `terms(legs)` terms.
    """
    inputs, legs, laned, _ = zip(*operands)
    per_product = costs.EXACT_PRODUCT if exact else costs.DENSE_PRODUCT

    def cost(path: Path, sliced: Indices = ()) -> _Cost:
        def size(indices: frozenset[int]) -> float:
            return math.prod(float(sizes[index]) for index in indices if index not in sliced)

        held, weighed = list(map(frozenset, inputs)), list(legs)
        shares = [1 if each else _BYTES_PER_CONSTANT / BYTES_PER_ENTRY for each in laned]
        seconds, peak, largest = 0.0, 0.0, frozenset[int]()
        copies = set(_copies(operands, path, sliced).values())
        for (left, right), kept in zip(path, _walk(inputs, output, path)):
            held.append(kept)
            weighed.append(weighed[left] + weighed[right])
            shares.append(max(shares[left], shares[right]))
            if len(held) - 1 in copies:
                continue
            ours, theirs = terms(weighed[left]), terms(weighed[right])
            pairs = ours * theirs * shares[-1]
            entries = sum(size(held[i]) * terms(weighed[i]) * shares[i] for i in (left, right, -1))
            seconds += costs.DENSE_CALL * (2 + min(ours, theirs))
            seconds += per_product * pairs * size(held[left] | held[right])
            seconds += costs.DENSE_ENTRY * (entries + pairs * size(kept))
            if entries > peak:
                peak, largest = entries, held[left] | held[right]
        # The factors are copied into the order of a matrix product, and so are their sizes.
        slices = math.prod(float(sizes[index]) for index in sliced)
        return _Cost(seconds * slices, 2.5 * BYTES_PER_ENTRY * peak, largest)

    path, sliced = min(paths, key=cost), tuple[int, ...]()
    for trials in (1, PATH_TRIALS):
        if cost(path).seconds > trials * costs.GREEDY_TENSOR * len(inputs):
            path = min(path, greedy_path(inputs, output, sizes, trials), key=cost)
    now = cost(path)
    while free := [i for i in sorted(now.largest) if i not in sliced + output and sizes[i] > 1]:
        check_time()
        slices = math.prod(sizes[index] for index in sliced)
        may_stop = now.memory <= memory and slices >= decided(settings.tasks, 1)
        if may_stop and now.seconds < _TASK_SECONDS * slices:
            break
        after, index = min((cost(path, (*sliced, index)), index) for index in free)
        if may_stop and after.seconds > cost(path).seconds * (1 + _SLICING_SHARE):
            break
        now, sliced = after, (*sliced, index)
    return Contraction(operands, output, sizes, path, sliced, now.seconds, now.memory)


def _sums(left: np.ndarray, right: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The monomials of a product, and for each term of `right` where it sends those of `left`."""
    sums = (left[None] + right[:, None]).reshape(-1, left.shape[1])
    if len(right) == 1:
        return sums, np.arange(len(left))[None]
    order = np.lexsort(sums.T[::-1])
    is_new = np.append(True, (sums[order[1:]] != sums[order[:-1]]).any(axis=1))
    places = np.empty_like(order)
    places[order] = np.cumsum(is_new) - 1
    return sums[order[is_new]], places.reshape(len(right), -1)


def _product(
    first: tuple[Tensor, Indices],
    second: tuple[Tensor, Indices],
    kept: frozenset[int],
    stop: np.ndarray,
) -> tuple[Tensor, Indices]:
    (left, ours), (right, theirs) = sorted((first, second), key=lambda t: -len(t[0].monomials))
    sizes = dict(zip(ours + theirs, left.values.shape[2:] + right.values.shape[2:]))
    batch, summed = ([i for i in ours if i in theirs and (i in kept) == k] for k in (True, False))
    rows, columns = [i for i in ours if i not in theirs], [i for i in theirs if i not in ours]
    count, inner = (math.prod(sizes[i] for i in each) for each in (batch, summed))
    monomials, places = _sums(left.monomials, right.monomials)

    def as_left(array: np.ndarray) -> np.ndarray:
        axes = ([2 + ours.index(i) for i in each] for each in (batch, rows + summed))
        return array.transpose(0, *next(axes), 1, *next(axes)).reshape(len(array), count, -1, inner)

    def as_right(array: np.ndarray) -> np.ndarray:
        axes = [2 + theirs.index(i) for i in batch + summed + columns]
        return array.transpose(1, 0, *axes).reshape(len(places), len(array), count, inner, -1)

    def times(*pairs: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
        total = None
        for matrix, terms in pairs:
            for term, targets in zip(terms, places):
                if stop[0]:
                    raise OutOfTime
                part = matrix * term if inner == 1 else matrix @ term
                part = part.reshape(len(part), count, len(targets), -1)
                if total is None and len(places) == 1:
                    total = part
                    continue
                if total is None:
                    shape = len(part), count, len(monomials), part.shape[3]
                    total = np.zeros(shape, part.dtype)
                is_run = targets[-1] - targets[0] == len(targets) - 1
                total[:, :, slice(targets[0], targets[-1] + 1) if is_run else targets] += part
        assert total is not None
        lengths = [sizes[i] for i in batch], [sizes[i] for i in rows + columns]
        return np.moveaxis(
            total.reshape(len(total), *lengths[0], -1, *lengths[1]), 1 + len(batch), 1
        )

    matrix, terms = as_left(left.values), as_right(right.values)
    values, indices = times((matrix, terms)), (*batch, *rows, *columns)
    if left.errors is None or right.errors is None:
        return Tensor(tidy_array(values), None, monomials), indices
    size, error = abs(terms).max(axis=1, keepdims=True), as_right(right.errors)
    rounding = EPSILON * (inner + len(places) + 2)
    errors = times(
        (as_left(left.errors), size + error),
        (abs(matrix).max(axis=0, keepdims=True), error + rounding * size),
    )
    return Tensor(values, errors, monomials), indices


@saved_as("dense slice")
def _contract_slice(job: tuple, number: int, stop: np.ndarray) -> np.ndarray:
    """The lanes and then the errors, as the integers with the same bits."""
    tensors, operands, output, path, sliced = job
    inputs = [each.indices for each in operands]
    fixed = {}
    for index, size in sliced:
        number, digit = divmod(number, size)
        fixed[index] = slice(digit, digit + 1)
    held = {}
    for place, (tensor, indices) in enumerate(zip(tensors, inputs)):
        cut = ..., *(fixed.get(index, slice(None)) for index in indices)
        errors = None if tensor.errors is None else tensor.errors[cut]
        held[place] = Tensor(tensor.values[cut], errors, tensor.monomials), indices
    copies = _copies(operands, path, tuple(fixed))
    twins = ((each.indices, inputs[each.twin]) for each in operands if each.twin is not None)
    mirror, copied = dict(pair for both in twins for pair in zip(*both)), set(copies.values())

    def taken(place: int) -> tuple[Tensor, Indices]:
        tensor, indices = held.pop(place)
        return replace(tensor, values=tensor.values.conj()) if place in copied else tensor, indices

    for place, ((left, right), kept) in enumerate(
        zip(path, _walk(inputs, output, path)), len(held)
    ):
        if place in copied:
            del held[left], held[right]
            continue
        held[place] = _product(taken(left), taken(right), kept, stop)
        if place in copies:
            held[copies[place]] = held[place][0], tuple(mirror[i] for i in held[place][1])
    ((result, indices),) = held.values()
    axes = 0, 1, *(2 + indices.index(index) for index in output)
    if result.errors is None:
        return result.values.transpose(axes)
    both = np.concatenate([result.values, result.errors]).transpose(axes)
    return np.ascontiguousarray(both).view(np.int64)


def contract(
    plan: Contraction,
    tensors: Sequence[Tensor],
    resources: Resources,
    advance: Callable[[float], object],
) -> Tensor:
    """Run the slices as tasks. They are added in order, so that a resumed job rounds alike."""
    sliced = [(index, plan.sizes[index]) for index in plan.sliced]
    job, seconds = (
        (tensors, plan.operands, plan.output, plan.path, sliced),
        plan.seconds / plan.slices,
    )
    exact = tensors[0].errors is None
    kind = np.result_type(*{tensor.values.dtype for tensor in tensors})
    tasks = [Task(_contract_slice, job, (n,), seconds, light=exact) for n in range(plan.slices)]
    early: dict[int, np.ndarray] = {}
    total, added = np.zeros((), kind), 0
    for number, result in run_tasks(tasks, replace(resources, progress=False)):
        early[number] = result if exact else result.view(kind)
        advance(seconds)
        while added in early:
            total, added = total + early.pop(added), added + 1
            if not exact:
                total[-1] += EPSILON * abs(total[:-1]).max(axis=0)
    monomials = functools.reduce(lambda a, b: _sums(a, b)[0], (t.monomials for t in tensors))
    if exact:
        return Tensor(tidy_array(total), None, monomials)
    return Tensor(total[:-1], total[-1:].real, monomials)
