"""Contract a chain at eight (point, prime) pairs at once.

The arithmetic is in doubles, and is exact because no integer in it passes EXACT_LIMIT. A step with
m inputs and weights of size at most w multiplies the largest value by at most m·w. So a bound on
all values can be followed from step to step without looking at them, and results are reduced modulo
the prime just before that bound would pass the limit. The caller picks primes small enough for one
step to fit after a reduction.
"""

from typing import Any

import numpy as np

from qenum.runtime.jit import add_letters, helper, hot_kernel, template
from qenum.trellis.tables import (
    CELL_BYTES,
    END_LETTER,
    EXACT_LIMIT,
    INPUT_COUNT,
    INPUTS,
    LANES,
    LETTER,
    LOOPS,
    MINUS_MODULUS,
    MODULUS,
    OFFSET,
    OUTPUT_COUNT,
    OUTPUTS,
    RECIPROCAL,
    SITE,
    Buffers,
    Tables,
    Twins,
)
from qenum.trellis.vector import add, address_of, load, multiply, multiply_add, reduce, splat, store
from qenum.trellis.walk_kernel import run_at, runs_of, sweep

_STRAIGHT, _CROSSED, _BOTH = range(3)


@helper
def _finish(value: Any, modulus: tuple, reducing: bool) -> Any:
    minus_modulus, reciprocal = modulus
    return reduce(value, minus_modulus, reciprocal) if reducing else value


@helper
def _hamming_pairs(cells: np.ndarray, places: range, block: int, shape: tuple, case: int) -> None:
    """Two states with weights 1 and z: straight, crossed, or z on both."""
    gap, z, modulus, reducing = shape
    for place in places:
        at = block + np.int64(cells[place]) * CELL_BYTES
        a, b = load(at), load(at + gap)
        if case == _BOTH:
            first = second = _finish(multiply(add(a, b), z), modulus, reducing)
        else:
            first = _finish(multiply_add(b, z, a), modulus, reducing)
            second = _finish(multiply_add(a, z, b), modulus, reducing)
        store(at, second if case == _CROSSED else first)
        store(at + gap, first if case == _CROSSED else second)


@helper
def _hamming_step(tables: Tables, where: tuple, end: int, shape: tuple) -> None:
    step, outer, block = where
    for run in runs_of(tables, step):
        letter, places = run_at(tables, run, 2, outer)
        if letter == 0:
            _hamming_pairs(tables.cells, places, block, shape, np.int64(_STRAIGHT))
        elif letter == end:
            _hamming_pairs(tables.cells, places, block, shape, np.int64(_CROSSED))
        else:
            _hamming_pairs(tables.cells, places, block, shape, np.int64(_BOTH))


@helper
def _four_weights(table: int, letter: int, first: int, second: int) -> tuple:
    return (
        load(table + letter * CELL_BYTES),
        load(table + (letter ^ first) * CELL_BYTES),
        load(table + (letter ^ second) * CELL_BYTES),
        load(table + (letter ^ first ^ second) * CELL_BYTES),
    )


@helper
def _dot(weights: tuple, values: tuple, count: int) -> Any:
    total = multiply(weights[0], values[0])
    if count > 1:
        total = multiply_add(weights[1], values[1], total)
    if count > 2:
        total = multiply_add(weights[3], values[3], multiply_add(weights[2], values[2], total))
    return total


@helper
def _qubit_step(tables: Tables, where: tuple, shape: tuple, inputs: int, outputs: int) -> None:
    """Any weights, with `inputs` and `outputs` constant so that all of them stay in registers."""
    (step, outer, block), (table, ends, starts, gaps, modulus, reducing) = where, shape
    for run in runs_of(tables, step):
        letter, places = run_at(tables, run, 2, outer)
        w0 = _four_weights(table, letter, ends[0], ends[1])
        w1 = _four_weights(table, letter ^ starts[0], ends[0], ends[1])
        w2 = _four_weights(table, letter ^ starts[1], ends[0], ends[1])
        w3 = _four_weights(table, letter ^ starts[0] ^ starts[1], ends[0], ends[1])
        for place in places:
            first = block + np.int64(tables.cells[place]) * CELL_BYTES
            second, third, fourth = first + gaps[0], first + gaps[1], first + gaps[0] + gaps[1]
            values = load(first), load(second), load(third), load(fourth)
            store(first, _finish(_dot(w0, values, inputs), modulus, reducing))
            if outputs > 1:
                store(second, _finish(_dot(w1, values, inputs), modulus, reducing))
            if outputs > 2:
                store(third, _finish(_dot(w2, values, inputs), modulus, reducing))
                store(fourth, _finish(_dot(w3, values, inputs), modulus, reducing))


@helper
def _by_outputs(tables: Tables, where: tuple, shape: tuple, inputs: int, outputs: int) -> None:
    if outputs == 1:
        _qubit_step(tables, where, shape, inputs, np.int64(1))
    elif outputs == 2:
        _qubit_step(tables, where, shape, inputs, np.int64(2))
    else:
        _qubit_step(tables, where, shape, inputs, np.int64(4))


@helper
def _any_step(tables: Tables, step: int, letter: int, places: range, shape: tuple) -> None:
    """One run of a step with any number of branches."""
    block, table, spare, links, modulus, reducing = shape
    q, actions, branches = tables.q, tables.actions, tables.branches
    ins, inputs = actions[step, INPUTS], actions[step, INPUT_COUNT]
    outs, outputs = actions[step, OUTPUTS], actions[step, OUTPUT_COUNT]
    linked = inputs * outputs <= len(links)
    for j in range(outputs if linked else 0):
        shifted = add_letters(q, letter, branches[outs + j, LETTER])
        for i in range(inputs):
            links[j * inputs + i] = add_letters(q, shifted, branches[ins + i, LETTER])
    for place in places:
        at = block + np.int64(tables.cells[place]) * CELL_BYTES
        for i in range(inputs):
            store(spare + i * CELL_BYTES, load(at + branches[ins + i, OFFSET] * CELL_BYTES))
        for j in range(outputs):
            total = splat(0.0)
            for i in range(inputs):
                if linked:
                    own = links[j * inputs + i]
                else:
                    own = add_letters(q, branches[outs + j, LETTER], branches[ins + i, LETTER])
                    own = add_letters(q, own, letter)
                weight = load(table + own * CELL_BYTES)
                total = multiply_add(weight, load(spare + i * CELL_BYTES), total)
            store(at + branches[outs + j, OFFSET] * CELL_BYTES, _finish(total, modulus, reducing))


@template
def update_points(context: tuple, tables: Tables, step: int, outer: int, block: int) -> None:
    weights, table_bytes, site_class, hamming, reduce_after, modulus, spare, links = context
    steps, actions, branches = tables.steps, tables.actions, tables.branches
    table, reducing = weights + site_class[steps[step, SITE]] * table_bytes, reduce_after[step] != 0
    ins, inputs = actions[step, INPUTS], actions[step, INPUT_COUNT]
    outs, outputs = actions[step, OUTPUTS], actions[step, OUTPUT_COUNT]
    if tables.q > 2 or steps[step, LOOPS] or max(inputs, outputs) > 4:
        for run in runs_of(tables, step):
            letter, places = run_at(tables, run, tables.q, outer)
            _any_step(tables, step, letter, places, (block, table, spare, links, modulus, reducing))
        return
    # Entries 1 and 2 of a list of branches are its two generators; a shorter list gives 0.
    ends = branches[ins + (inputs > 1), LETTER], branches[ins + 2 * (inputs > 2), LETTER]
    starts = branches[outs + (outputs > 1), LETTER], branches[outs + 2 * (outputs > 2), LETTER]
    wide, count = (ins, inputs) if inputs > outputs else (outs, outputs)
    gap = branches[wide + (count > 1), OFFSET] * CELL_BYTES
    if hamming and inputs == 2 and outputs == 2 and ends[0] == starts[0]:
        pair = gap, load(table + CELL_BYTES), modulus, reducing
        _hamming_step(tables, (step, outer, block), ends[0], pair)
        return
    gaps = gap, branches[wide + 2 * (count > 2), OFFSET] * CELL_BYTES
    where, shape = (step, outer, block), (table, ends, starts, gaps, modulus, reducing)
    if inputs == 1:
        _by_outputs(tables, where, shape, np.int64(1), outputs)
    elif inputs == 2:
        _by_outputs(tables, where, shape, np.int64(2), outputs)
    else:
        _by_outputs(tables, where, shape, np.int64(4), outputs)


@helper
def _twin_steps(
    tables: Tables, step: int, outer: int, block: int, shape: tuple, reducing: bool
) -> None:
    """Two steps, on the slots whose strides are `a` and `b`.

    The first mixes a cell with the one across `a`, and merges the two across `b` from those.
    `source` is the one of the mixed pair whose result the second step mixes again, with the merged
    value, into `mixed` and the place across `b`. It merges the other into the two across `a`.
    """
    by_cell, mask, a, b, z, modulus = shape
    for run in runs_of(tables, step):
        letter, places = run_at(tables, run, 2, outer)
        if letter != 0 and letter != tables.steps[step, END_LETTER]:
            # These cells lie across the second slot from another run's, and are done with those.
            continue
        crossed = a * (letter != 0)
        for place in places:
            cell = tables.cells[place]
            moved = (np.int64(by_cell[cell]) ^ mask) * CELL_BYTES
            at = np.int64(cell) * CELL_BYTES
            source, mixed = at ^ (moved & a) ^ crossed, at ^ moved
            x, y = load(block + source), load(block + (source ^ a))
            merged = multiply(add(load(block + (at ^ b)), load(block + (at ^ a ^ b))), z)
            x, y = multiply_add(y, z, x), multiply_add(x, z, y)
            both = _finish(multiply(add(y, merged), z), modulus, reducing)
            store(block + mixed, _finish(multiply_add(merged, z, x), modulus, reducing))
            store(block + (mixed ^ b), _finish(multiply_add(x, z, merged), modulus, reducing))
            store(block + (mixed ^ a), both)
            store(block + (mixed ^ a ^ b), both)


@template
def _update(context: tuple, tables: Tables, step: int, outer: int, block: int) -> None:
    """Twins are taken at once, unless a reduction is due between them."""
    twins, letters, points = context
    weights, reduce_after, modulus = points[0], points[4], points[5]
    if step and twins.places[step - 1, 0] and not reduce_after[step - 1]:
        return
    if not twins.places[step, 0] or reduce_after[step]:
        update_points(points, tables, step, outer, block)
        return
    a, b = twins.places[step, 0] * CELL_BYTES, twins.places[step, 1] * CELL_BYTES
    mask = np.int64(twins.by_letter[step, letters[step + 1]])
    shape = twins.by_cell[step], mask, a, b, load(weights + CELL_BYTES), modulus
    if reduce_after[step + 1]:
        _twin_steps(tables, step, outer, block, shape, np.bool_(True))
    else:
        _twin_steps(tables, step, outer, block, shape, np.bool_(False))


@helper
def _plan_reductions(
    actions: np.ndarray,
    twins: Twins,
    weights: np.ndarray,
    moduli: np.ndarray,
    reduce_after: np.ndarray,
) -> None:
    """Reduce only before a step that could leave the exact range.

    Twins count as one step. So do a step that widens the bond and the next, since there are more
    values to reduce between them than before.
    """
    largest, reduced = 1.0, 0.0
    for weight in weights.flat:
        largest = max(largest, abs(weight))
    for modulus in moduli:
        reduced = max(reduced, modulus / 2 + 2)
    if reduced > EXACT_LIMIT:
        # The sums of `rough.py` are never reduced.
        for step in range(len(actions)):
            reduce_after[step] = 0
        return
    bound = 1.0
    for step in range(len(actions)):
        bound *= actions[step, INPUT_COUNT] * largest
        growth = np.inf if step + 1 == len(actions) else actions[step + 1, INPUT_COUNT] * largest
        if step + 2 < len(actions):
            widens = actions[step + 1, OUTPUT_COUNT] > actions[step + 1, INPUT_COUNT]
            both = growth * actions[step + 2, INPUT_COUNT] * largest
            if reduced * both <= EXACT_LIMIT and (widens or twins.places[step + 1, 0]):
                growth = both
        reduce_after[step] = bound * growth > EXACT_LIMIT
        if reduce_after[step]:
            bound = reduced


@hot_kernel
def contract_points(
    tables: Tables,
    twins: Twins,
    offset: np.ndarray,
    site_class: np.ndarray,
    weights: np.ndarray,
    moduli: np.ndarray,
    hamming: bool,
    outputs: np.ndarray,
    results: np.ndarray,
    buffers: Buffers,
    stop: np.ndarray,
) -> None:
    """Fill `results[vector, output, lane]`.

    `weights` is indexed by vector, class, letter and lane, and `moduli` by vector, then the
    modulus, its negative and its reciprocal, then lane.
    """
    state, block, spare, scratch, reduce_after, links = buffers
    for vector in range(len(weights)):
        own = moduli[vector]
        _plan_reductions(tables.actions, twins, weights[vector], own[MODULUS], reduce_after)
        modulus = load(address_of(own[MINUS_MODULUS])), load(address_of(own[RECIPROCAL]))
        points = (
            address_of(weights[vector]),
            weights.shape[2] * CELL_BYTES,
            site_class,
            hamming,
            reduce_after,
            modulus,
            address_of(spare),
            links,
        )
        store(address_of(state), splat(1.0))
        origin, near = address_of(state), address_of(block)
        context = twins, scratch, points
        sweep(_update, context, tables, offset, origin, near, CELL_BYTES, scratch, stop)
        for index in range(len(outputs)):
            for lane in range(LANES):
                results[vector, index, lane] = state[outputs[index] * LANES + lane]
