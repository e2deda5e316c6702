"""A min-plus pass over a chain. `minplus.py` says why two paths for each state are enough.

A path is `path` words: its weight, then its mask, then its letters. A state is its lightest path,
followed by its lightest with another mask.
"""

import numpy as np

from qenum.runtime.jit import add_letters, helper, hot_kernel, template
from qenum.search.cluster_kernel import add_words
from qenum.trellis.tables import (
    INPUT_COUNT,
    INPUTS,
    LETTER,
    OFFSET,
    OUTPUT_COUNT,
    OUTPUTS,
    SITE,
    UNREACHED,
    Tables,
)
from qenum.trellis.vector import address_of
from qenum.trellis.walk_kernel import run_at, runs_of, sweep

_BYTES_PER_WORD = 8


@template
def _update(context: tuple, tables: Tables, step: int, outer: int, _: int) -> None:
    for run in runs_of(tables, step):
        letter, places = run_at(tables, run, tables.q, outer)
        _update_run(context, tables, step, letter, places)


@helper
def _update_run(context: tuple, tables: Tables, step: int, letter: int, places: range) -> None:
    block, spare, links, masks, packing, path, letter_bits = context
    q, actions, branches = tables.q, tables.actions, tables.branches
    site = tables.steps[step, SITE]
    obs_words, per_word = masks.shape[2], 63 // letter_bits
    letter_word, letter_shift = 1 + obs_words + site // per_word, site % per_word * letter_bits
    ins, inputs = actions[step, INPUTS], actions[step, INPUT_COUNT]
    outs, outputs = actions[step, OUTPUTS], actions[step, OUTPUT_COUNT]
    for place in places:
        cell = tables.cells[place]
        for i in range(inputs):
            source = block[(cell + branches[ins + i, OFFSET]) * 2 * path :]
            copy = spare[i * 2 * path :]
            for w in range(2 * path):
                copy[w] = source[w]
        for j in range(outputs):
            shifted = add_letters(q, letter, branches[outs + j, LETTER])
            for i in range(inputs):
                links[i] = add_letters(q, shifted, branches[ins + i, LETTER])
            lightest = block[(cell + branches[outs + j, OFFSET]) * 2 * path :]
            for rank in range(2):
                best, weight = -1, UNREACHED
                for candidate in range(0, 2 * inputs, 2 - rank):
                    own, at = links[candidate >> 1], candidate * path
                    if spare[at] + (own != 0) < weight:
                        differs = rank == 0
                        for w in range(rank * obs_words):
                            obs = add_words(spare[at + 1 + w], masks[site, own, w], packing)
                            differs |= obs != lightest[1 + w]
                        if differs:
                            best, weight = candidate, spare[at] + (own != 0)
                target = lightest[rank * path :]
                if best >= 0:
                    own, source = links[best >> 1], spare[best * path :]
                    for w in range(path):
                        target[w] = source[w]
                    for w in range(obs_words):
                        target[1 + w] = add_words(source[1 + w], masks[site, own, w], packing)
                    target[letter_word] |= own << letter_shift
                target[0] = weight


@hot_kernel
def lightest_paths(
    tables: Tables,
    offset: np.ndarray,
    context: tuple,
    state: np.ndarray,
    scratch: np.ndarray,
    stop: np.ndarray,
) -> None:
    block, _spare, _links, _masks, _packing, path, _letter_bits = context
    size = 2 * path * _BYTES_PER_WORD
    sweep(
        _update,
        context,
        tables,
        offset,
        address_of(state),
        address_of(block),
        size,
        scratch,
        stop,
    )
