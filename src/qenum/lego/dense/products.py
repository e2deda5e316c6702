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
from qenum.algebra.dense import monomial_sums, tidy_array
from qenum.enumeration.route import in_order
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
# Random greedy paths to try, where they cost at most this share of the contraction.
PATH_TRIALS, _SEARCH_SHARE = 32, 0.25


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


class _Product(NamedTuple):
    """Of the tensors with two numbers: the entries of each and of the result, and all indices."""

    factors: tuple[int, int]
    sizes: tuple[float, float, float]
    indices: frozenset[int]
    multiplications: float
    is_copy: bool


@functools.lru_cache(maxsize=256)
def _products(
    operands: tuple[Operand, ...], output: Indices, sizes: Indices, path: Path, sliced: Indices
) -> list[_Product]:
    """What a path does to one slice, apart from the polynomials. The steps of a chain share it."""

    def size(indices: frozenset[int]) -> float:
        return math.prod(float(sizes[index]) for index in indices if index not in sliced)

    inputs, copies = [each.indices for each in operands], _copies(operands, path, sliced).values()
    held, products = [*map(frozenset, inputs), *_walk(inputs, output, path)], []
    for number, (left, right) in enumerate(path, len(inputs)):
        own, both = (
            (size(held[left]), size(held[right]), size(held[number])),
            held[left] | held[right],
        )
        products.append(_Product((left, right), own, both, size(both), number in copies))
    return products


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
    shapes = tuple(Operand(each.indices, 0, False, each.twin) for each in operands)

    @functools.cache
    def cost(path: Path, sliced: Indices = ()) -> _Cost:
        weighed, counts = list(legs), list(map(terms, legs))
        shares = [1 if each else _BYTES_PER_CONSTANT / BYTES_PER_ENTRY for each in laned]
        seconds, peak, largest = 0.0, 0.0, frozenset[int]()
        for product in _products(shapes, output, sizes, path, sliced):
            left, right = product.factors
            weighed.append(weighed[left] + weighed[right])
            counts.append(terms(weighed[-1]))
            shares.append(max(shares[left], shares[right]))
            if product.is_copy:
                continue
            pairs, entries = counts[left] * counts[right] * shares[-1], 0.0
            for size, tensor in zip(product.sizes, (left, right, -1)):
                entries += size * counts[tensor] * shares[tensor]
            seconds += costs.DENSE_CALL * (2 + min(counts[left], counts[right]))
            seconds += per_product * pairs * product.multiplications
            seconds += costs.DENSE_ENTRY * (entries + pairs * product.sizes[-1])
            if entries > peak:
                peak, largest = entries, product.indices
        # The factors are copied into the order of a matrix product, and so are their sizes.
        slices = math.prod(float(sizes[index]) for index in sliced)
        return _Cost(seconds * slices, 2.5 * BYTES_PER_ENTRY * peak, largest)

    path, sliced = min(paths, key=cost), tuple[int, ...]()
    for trials in (1, PATH_TRIALS):
        if _SEARCH_SHARE * cost(path).seconds > trials * costs.GREEDY_TENSOR * len(inputs):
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
    monomials, places = monomial_sums(left.monomials, right.monomials)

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
    """Run the slices as tasks, and add them up."""
    sliced = [(index, plan.sizes[index]) for index in plan.sliced]
    job = tensors, plan.operands, plan.output, plan.path, sliced
    seconds, exact = plan.seconds / plan.slices, tensors[0].errors is None
    kind = np.result_type(*{tensor.values.dtype for tensor in tensors})
    tasks = [Task(_contract_slice, job, (n,), seconds, light=exact) for n in range(plan.slices)]
    total = np.zeros((), kind)
    for _, result in in_order(run_tasks(tasks, replace(resources, progress=False))):
        advance(seconds)
        total = total + (result if exact else result.view(kind))
        if not exact:
            total[-1] += EPSILON * abs(total[:-1]).max(axis=0)
    monomials = functools.reduce(
        lambda a, b: monomial_sums(a, b)[0], (t.monomials for t in tensors)
    )
    if exact:
        return Tensor(tidy_array(total), None, monomials)
    return Tensor(total[:-1], total[-1:].real, monomials)
