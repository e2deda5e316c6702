"""Contract a chain on truncated power series: one vector of eight primes per coefficient."""

import numpy as np

from qenum.runtime.jit import add_letters, helper, hot_kernel
from qenum.trellis.tables import CELL_BYTES, INPUT_COUNT, INPUTS, OUTPUT_COUNT, OUTPUTS, SITE
from qenum.trellis.vector import add, address_of, load, reduce, splat, store
from qenum.trellis.walk_kernel import sweep


@helper
def _update(
    context: tuple, tables: tuple, step: int, letter: int, first: int, last: int, block: int
) -> None:
    sources, monomial_of, site_class, modulus, spare, links = context
    q, steps, actions, branches = tables[0], tables[1], tables[7], tables[8]
    terms = sources.shape[1]
    size = terms * CELL_BYTES
    monomials = monomial_of[site_class[steps[step, SITE]]]
    ins, inputs = actions[step, INPUTS], actions[step, INPUT_COUNT]
    outs, outputs = actions[step, OUTPUTS], actions[step, OUTPUT_COUNT]
    for cell in tables[10][first:last]:
        at = block + np.int64(cell) * size
        for i in range(inputs):
            # Each copy ends in a zero, which stands for the coefficients of negative powers.
            copy, source = spare + i * (size + CELL_BYTES), at + branches[ins + i, 0] * size
            for offset in range(0, size, CELL_BYTES):
                store(copy + offset, load(source + offset))
            store(copy + size, splat(0.0))
        for j in range(outputs):
            shifted = add_letters(q, letter, branches[outs + j, 1])
            for i in range(inputs):
                links[i] = monomials[add_letters(q, shifted, branches[ins + i, 1])]
            target = at + branches[outs + j, 0] * size
            for term in range(terms):
                total = splat(0.0)
                for i in range(inputs):
                    place = i * (terms + 1) + sources[np.uint64(links[i]), term]
                    total = add(total, load(spare + place * CELL_BYTES))
                store(target + term * CELL_BYTES, reduce(total, modulus[0], modulus[1]))


@hot_kernel
def contract_series(
    tables: tuple,
    offset: np.ndarray,
    site_class: np.ndarray,
    monomial_of: np.ndarray,
    sources: np.ndarray,
    moduli: np.ndarray,
    buffers: tuple,
    stop: np.ndarray,
) -> None:
    """Sweep the state in place. `sources[m, t]` is the term that monomial m shifts onto term t."""
    state, block, spare, scratch, _, links = buffers
    modulus = load(address_of(moduli[1])), load(address_of(moduli[2]))
    context = sources, monomial_of, site_class, modulus, address_of(spare), links
    size = sources.shape[1] * CELL_BYTES
    sweep(
        _update, context, tables, offset, address_of(state), address_of(block), size, scratch, stop
    )
