"""Contract a chain on truncated power series: one vector of eight primes per coefficient."""

import numpy as np

from qenum.runtime.jit import add_letters, hot_kernel, template
from qenum.trellis.tables import (
    CELL_BYTES,
    INPUT_COUNT,
    INPUTS,
    LETTER,
    MINUS_MODULUS,
    OFFSET,
    OUTPUT_COUNT,
    OUTPUTS,
    RECIPROCAL,
    SITE,
    Buffers,
    Tables,
)
from qenum.trellis.vector import add, address_of, load, reduce, splat, store
from qenum.trellis.walk_kernel import run_at, runs_of, sweep


@template
def _update(context: tuple, tables: Tables, step: int, outer: int, block: int) -> None:
    sources, monomial_of, site_class, modulus, spare, links = context
    q, steps, actions, branches = tables.q, tables.steps, tables.actions, tables.branches
    minus_modulus, reciprocal = modulus
    terms = sources.shape[1]
    size = terms * CELL_BYTES
    monomials = monomial_of[site_class[steps[step, SITE]]]
    ins, inputs = actions[step, INPUTS], actions[step, INPUT_COUNT]
    outs, outputs = actions[step, OUTPUTS], actions[step, OUTPUT_COUNT]
    for run in runs_of(tables, step):
        letter, places = run_at(tables, run, q, outer)
        for index in places:
            at = block + np.int64(tables.cells[index]) * size
            for i in range(inputs):
                # Each copy ends in a zero, which stands for the coefficients of negative powers.
                copy, source = (
                    spare + i * (size + CELL_BYTES),
                    at + branches[ins + i, OFFSET] * size,
                )
                for offset in range(0, size, CELL_BYTES):
                    store(copy + offset, load(source + offset))
                store(copy + size, splat(0.0))
            for j in range(outputs):
                shifted = add_letters(q, letter, branches[outs + j, LETTER])
                for i in range(inputs):
                    links[i] = monomials[add_letters(q, shifted, branches[ins + i, LETTER])]
                target = at + branches[outs + j, OFFSET] * size
                for term in range(terms):
                    total = splat(0.0)
                    for i in range(inputs):
                        place = i * (terms + 1) + sources[np.uint64(links[i]), term]
                        total = add(total, load(spare + place * CELL_BYTES))
                    store(target + term * CELL_BYTES, reduce(total, minus_modulus, reciprocal))


@hot_kernel
def contract_series(
    tables: Tables,
    offset: np.ndarray,
    site_class: np.ndarray,
    monomial_of: np.ndarray,
    sources: np.ndarray,
    moduli: np.ndarray,
    buffers: Buffers,
    stop: np.ndarray,
) -> None:
    """Sweep the state in place. `sources[m, t]` is the term that monomial m shifts onto term t."""
    state, block, spare, scratch, _, links = buffers
    modulus = load(address_of(moduli[MINUS_MODULUS])), load(address_of(moduli[RECIPROCAL]))
    context = sources, monomial_of, site_class, modulus, address_of(spare), links
    size = sources.shape[1] * CELL_BYTES
    sweep(
        _update, context, tables, offset, address_of(state), address_of(block), size, scratch, stop
    )
