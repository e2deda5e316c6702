"""Find light generators for a group that arrives with dense ones.

Each batch adds light elements of the group to the current basis, and keeps the lightest of them
that are independent. The old basis is among the candidates, so the span never changes. The result
need not be the lightest basis, which affects only the speed of what follows.
"""

import random
from collections.abc import Sequence

import numpy as np

from qenum.codes import linalg
from qenum.codes.field import pack_words, unpack_words
from qenum.codes.group import Group
from qenum.codes.information_kernel import light_words
from qenum.runtime import costs
from qenum.runtime.deadline import check_time
from qenum.runtime.tasks import run_task

# Up to this size a single echelon form makes a batch.
_INTERPRETED_SITES = 20
# Generators of this weight are left as they are.
_LIGHT_ENOUGH = 4
# The cost of an echelon form grows as n³, and that of trying all pairs of rows as n².
MAX_SPARSIFIED_SITES, _MAX_PAIRING_SITES = 6000, 1000
# A batch is this many echelon forms, of whose words the lightest are kept, so many for each row.
_MAX_BATCHES, _ROUNDS, _POOL_PER_ROW = 200, 12, 8
# A batch makes progress if it shrinks the total weight by the first factor. A random group has no
# light words and only creeps, so unless a quarter of the rows are `_LIGHT` it needs the second.
_LIGHT, _PROGRESS, _DENSE_PROGRESS = 40, 0.999, 0.9


def elimination_seconds(rows: int, columns: int) -> float:
    """The estimated time of one random echelon form of a binary group."""
    return rows * rows * (costs.COMPILED_PAIR + costs.COMPILED_PAIR_WORD * (columns / 64 + 2))


def to_planes(group: Group) -> np.ndarray:
    """The rows of a binary group as words, all X digits before all Z digits."""
    planes = pack_words(group.digits().transpose(0, 2, 1))
    return planes.reshape(len(group.rows), group.arity * planes.shape[2])


def from_planes(group: Group, planes: np.ndarray) -> list[int]:
    words = -(-group.n // 64)
    split = planes[:, : group.arity * words].reshape(len(planes), group.arity, words)
    blocks = (unpack_words(split[rows], group.n) for rows in group.blocks(len(planes)))
    return [row for block in blocks for row in group.with_digits(block.transpose(0, 2, 1)).rows]


def random_echelon(group: Group, generator: random.Random) -> list[int]:
    """The reduced echelon form in a random order of the sites."""
    order = generator.sample(range(group.n), group.n)
    return list(group.on_sites(order).canonical().on_sites(np.argsort(order).tolist()).rows)


def sparsify(group: Group, patience: int = 2, quick: bool = False) -> Group:
    """A basis of low total weight, the same on every run. The rows must be independent.

    A quick search ends at its first setback, or as soon as the rows are light enough.
    """
    rows = _by_weight(group, group.rows)
    if not rows or group.weight(rows[-1]) <= _LIGHT_ENOUGH or group.n > MAX_SPARSIFIED_SITES:
        return group
    in_words = group.q == 2 and group.n > _INTERPRETED_SITES
    total, idle, batch = sum(group.spanned_by(rows).weights()), 0, 0
    while idle < patience and batch < _MAX_BATCHES:
        check_time()
        batch += 1
        current = group.spanned_by(rows)
        pool = _pool(current, batch) if in_words else random_echelon(current, random.Random(batch))
        ranked = _by_weight(group, list(dict.fromkeys([*rows, *pool])))
        rows = linalg.independent(group.field, ranked, rank=len(rows))
        if group.q == 2 and group.n <= _MAX_PAIRING_SITES:
            rows = _reduce_pairs(group, rows)
        before, total = total, sum(group.spanned_by(rows).weights())
        progress = _PROGRESS if group.weight(rows[len(rows) // 4]) <= _LIGHT else _DENSE_PROGRESS
        idle = idle + 1 if total > before * progress else 0
        if quick and (idle or group.weight(rows[-1]) <= _LIGHT_ENOUGH):
            break
    return group.spanned_by(rows)


def _by_weight(group: Group, rows: Sequence[int]) -> list[int]:
    """Rows of equal weight keep their order."""
    weights = group.spanned_by(rows).weights()
    return [rows[index] for index in sorted(range(len(weights)), key=weights.__getitem__)]


def _pool(group: Group, batch: int) -> list[int]:
    planes = to_planes(group)
    found = np.empty((2 * _ROUNDS * len(planes), planes.shape[1]), np.int64)
    weights = np.empty(len(found), np.int64)
    limit = group.weight(group.rows[-1]) - 1
    arguments = planes, group.n, group.arity, _ROUNDS, 1, batch << 32, limit, found, weights
    seconds = _ROUNDS * elimination_seconds(len(planes), group.columns)
    count = run_task(lambda flag: light_words(*arguments, flag), seconds)
    lightest = np.argsort(weights[:count], kind="stable")[: _POOL_PER_ROW * len(planes)]
    return from_planes(group, found[lightest])


def _reduce_pairs(group: Group, rows: list[int]) -> list[int]:
    """Multiply each row by the lighter ones wherever that makes it lighter still."""
    supports = [group.support(row) for row in rows]
    typical = supports[len(rows) // 2].bit_count()
    for index, row in enumerate(rows):
        support = supports[index]
        weight = support.bit_count()
        if weight <= typical and len(rows) > _INTERPRETED_SITES:
            continue
        for other in reversed(range(index)):
            if 2 * (support & supports[other]).bit_count() > supports[other].bit_count():
                trial = group.support(row ^ rows[other])
                if trial.bit_count() < weight:
                    row, support, weight = row ^ rows[other], trial, trial.bit_count()
        rows[index], supports[index] = row, support
    return _by_weight(group, rows)
