"""The sweep in numpy, for jobs too small to be worth the compiler.

It follows the steps of the same schedule as the kernels, but takes each step on all states at once.
It has no blocks, no index tables and no special cases, and it reduces after every step. The tests
hold the kernels against it.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from qenum.codes.group import add_letters
from qenum.runtime.deadline import check_time
from qenum.trellis.schedule import Schedule
from qenum.trellis.tables import (
    ENDS,
    LIVE,
    LOOPS,
    SITE,
    STARTS,
    TARGET,
    list_starts,
)


class Step(NamedTuple):
    """The branches of one site. Read all `sources` first, since the outputs overwrite them.

    Attributes:
        sources: By input and cell, the state that a branch comes from.
        outputs: For each output, its states by cell, and the site's letter by input and cell.
    """

    site: int
    sources: np.ndarray
    outputs: Iterator[tuple[np.ndarray, np.ndarray]]


def _span(q: int, generators: Iterable[tuple[int, int]]) -> tuple[np.ndarray, np.ndarray]:
    """The place and the letter of each combination of these (stride, letter) pairs."""
    places, letters = [np.zeros(1, np.int64)], [np.zeros(1, np.int64)]
    for stride, letter in generators:
        for _ in range(q - 1):
            places.append(places[-1] + stride)
            letters.append(add_letters(q, letters[-1], letter))
        places, letters = [np.concatenate(places)], [np.concatenate(letters)]
    return places[0], letters[0]


def steps_of(schedule: Schedule, offset: np.ndarray, stop: np.ndarray) -> Iterator[Step]:
    """`offset` is the coset's letter at each site."""
    q, strides = schedule.q, schedule.strides.tolist()
    end_letter, start_letter, loop_letter, _ = list_starts(schedule.room)
    for step, controls in zip(schedule.steps.tolist(), schedule.controls.tolist()):
        check_time()
        if stop[0]:
            return
        live = (pair for slot, pair in enumerate(zip(strides, controls)) if step[LIVE] >> slot & 1)
        ending = [(strides[step[TARGET + i]], step[end_letter + i]) for i in range(step[ENDS])]
        ending += [(0, step[loop_letter + i]) for i in range(step[LOOPS])]
        starting = (
            (strides[step[TARGET + i]], step[start_letter + i]) for i in range(step[STARTS])
        )
        (cells, letters), (inputs, input_letters) = _span(q, live), _span(q, ending)
        letters = add_letters(
            q, add_letters(q, input_letters, offset[step[SITE]])[:, None], letters
        )
        outputs = (
            (cells + at, add_letters(q, letters, own)) for at, own in zip(*_span(q, starting))
        )
        yield Step(step[SITE], inputs[:, None] + cells, outputs)


def _reduced(values: np.ndarray, moduli: np.ndarray) -> np.ndarray:
    """As `vector.reduce`."""
    return values - np.rint(values / moduli) * moduli


def sum_points(
    schedule: Schedule,
    offset: np.ndarray,
    site_class: np.ndarray,
    weights: np.ndarray,
    moduli: np.ndarray,
    stop: np.ndarray,
) -> np.ndarray:
    """The sums by output and lane, for `weights[class, letter, lane]`."""
    state = np.ones((schedule.state_cells, len(moduli)))
    for site, sources, outputs in steps_of(schedule, offset, stop):
        table, values = weights[site_class[site]], state.take(sources, axis=0)
        for targets, letters in outputs:
            state[targets] = _reduced((table.take(letters, axis=0) * values).sum(axis=0), moduli)
    return state[schedule.outputs]


def sum_series(
    schedule: Schedule,
    offset: np.ndarray,
    site_class: np.ndarray,
    shifts: np.ndarray,
    moduli: np.ndarray,
    stop: np.ndarray,
) -> np.ndarray:
    """The sums by output, term and lane.

    `shifts[class, letter, t]` is the term that the letter's monomial shifts onto term t. One more
    term, which is always zero, stands for the negative powers.
    """
    terms = shifts.shape[2]
    state = np.zeros((schedule.state_cells, terms + 1, len(moduli)))
    state[0, 0] = 1
    for site, sources, outputs in steps_of(schedule, offset, stop):
        table, rows = shifts[site_class[site]], state.reshape(-1, len(moduli))
        sums = [
            (targets, rows.take(sources[..., None] * (terms + 1) + table[letters], axis=0).sum(0))
            for targets, letters in outputs
        ]
        for targets, values in sums:
            state[targets, :terms] = _reduced(values, moduli)
    return state[schedule.outputs, :terms]
