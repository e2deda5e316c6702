"""Pairs of steps that the kernel takes at once, for Hamming weights on qubits.

In a *plain* step one generator ends and one starts, both with the same letter e. Where the other
generators give the qubit the letter I or e, the step takes the two states (x, y) to (x + zy, zx +
y), in this order or crossed. Where they give it another letter, both states become z(x + y).

Two plain steps in a row are *twins* if each one's generator has such another letter at the other's
qubit, as along the rows of a surface code. Of the four states that they act on, each step then
mixes one pair and merges the other. Which pair that is, and whether it is crossed, only permutes
the four addresses. So one loop serves all cases, with half the loads and stores of two steps.

For the second step the permutation is linear in the qubit's letter. It is listed here as a mask,
which is added bit by bit to a cell's place in the block.
"""

import numpy as np

from qenum.trellis.tables import (
    BLOCK,
    END_LETTER,
    ENDS,
    FIRST_STEP,
    LAST_STEP,
    LOOPS,
    START_LETTER,
    STARTS,
    TARGET,
    Tables,
    Twins,
)

# A narrower chain is swept before these tables are built.
_LEAST_WIDTH = 11


def no_twins(steps: int) -> Twins:
    return Twins(np.zeros((steps, 2), np.int64), *np.zeros((2, 1, 1), np.uint8))


def twins_of(tables: Tables, block_slots: int) -> Twins:
    steps, controls, width = tables.steps.tolist(), tables.controls.tolist(), len(tables.strides)
    if tables.q != 2 or width < _LEAST_WIDTH:
        return no_twins(len(steps))
    places, by_letter, by_slot = ([[0] * size] * len(steps) for size in (2, 4, block_slots))
    for first, last, block in tables.passes[:, [FIRST_STEP, LAST_STEP, BLOCK]].tolist():
        slots, at = [slot for slot in range(width) if block >> slot & 1], first
        while at + 1 < last:
            one, two = steps[at : at + 2]
            # The letter of each step's generator, on its own qubit and on the other's.
            one_own, one_across = one[END_LETTER], controls[at + 1][one[TARGET]]
            two_own, two_across = two[END_LETTER], controls[at][two[TARGET]]
            are_linked = two_across not in (0, one_own) and one_across not in (0, two_own)
            if are_linked and _is_plain(one) and _is_plain(two):
                places[at] = a, b = [1 << slots.index(step[TARGET]) for step in (one, two)]
                by_letter[at] = masks = [0] * 4
                masks[one_across], masks[two_own], masks[one_across ^ two_own] = a, b, a ^ b
                by_slot[at] = [masks[controls[at + 1][slot]] for slot in slots]
                by_slot[at] += [0] * (block_slots - len(slots))
                at += 1
            at += 1
    by_cell = np.zeros((2**block_slots, len(steps)), np.uint8)
    for digit, column in enumerate(np.array(by_slot, np.uint8).T):
        by_cell[2**digit : 2 ** (digit + 1)] = by_cell[: 2**digit] ^ column
    return Twins(np.array(places, np.int64), np.array(by_letter, np.uint8), by_cell.T.copy())


def _is_plain(step: list[int]) -> bool:
    counts = step[ENDS], step[STARTS], step[LOOPS]
    return counts == (1, 1, 0) and step[END_LETTER] == step[START_LETTER]
