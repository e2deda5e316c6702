"""Find a symmetry of a group, and a narrow order of the sites that it reverses.

Nothing here can make a sum wrong, as long as the symmetry exchanges the two halves site by site and
keeps the identity apart from the other letters. It is built that way, and `trellis/mirror.py`
verifies that it keeps the group. It may apply a Clifford to each qubit.
"""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from qenum.codes.group import Group
from qenum.codes.linalg import Echelon
from qenum.codes.sparsify import sparsify
from qenum.runtime.tasks import Resources
from qenum.search.light_rows import completed_columns
from qenum.search.symmetry import automorphisms
from qenum.trellis.chain import Chain
from qenum.trellis.mirror import Mirror
from qenum.trellis.order import spectral_orders

# Each site that stays in place can multiply the pairs of states by four.
_MOST_FIXED = 3
# So many elements of the group are looked at, and so many of them tried.
_MOST_ELEMENTS, _MOST_TRIED = 100, 4
# No other order is tried once a half has this share of the whole chain's work.
_NARROW_ENOUGH = 0.53


def best_mirror(chain: Chain, effort: float, resources: Resources) -> Mirror | None:
    """For a binary or qubit group. The chain's own order is the first guess."""
    group = sparsify(chain.group, resources.stop)
    symmetries = list(itertools.islice(_involutions(group, effort), _MOST_TRIED))
    best: Mirror | None = None
    for orders in _orders(group) if symmetries else ():
        for symmetry, partner in symmetries:
            rest = (group.n + int((partner == np.arange(group.n)).sum())) // 2
            for order in dict.fromkeys(_symmetric(order, partner) for order in orders):
                resources.check_time()
                own = Chain.of(group, order, rest)
                mirror = Mirror(own, partial(_image, own.group, _in_order(symmetry, order)))
                best = mirror if not best or mirror.seconds < best.seconds else best
        if best and best.half.work < _NARROW_ENOUGH * chain.work:
            break
    return best


def _orders(group: Group) -> Iterator[Sequence[Sequence[int]]]:
    yield range(group.n), range(group.n)[::-1]
    yield spectral_orders(group)


def _involutions(group: Group, effort: float) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Each as the column of every letter's image by site, and as the partner of each site."""
    letters, sites = group.alphabet - 1, np.arange(group.n)
    columns = completed_columns(group, group.spanned_by([]))
    # With a row for each qubit, letters that trip the same checks do not pass for a symmetry.
    qubits = [(at, at + 1, at + 2) for at in range(0, len(columns), 3)] * (letters == 3)
    found = automorphisms(replace(columns, checks=(*columns.checks, *qubits)), effort=effort)
    generators = [
        each for each in found if not np.ptp(each.reshape(-1, letters) // letters, 1).any()
    ]
    local = [each for each in generators if _count_moved(each, letters) <= group.n / 2]
    wide = [each for each in generators if _count_moved(each, letters) > group.n / 2]
    elements = [np.arange(len(columns))]
    seen, tried = {elements[0].tobytes()}, set[bytes]()
    for element in elements:
        if group.n - _count_moved(element, letters) <= _MOST_FIXED + len(local):
            table = _repaired(element, local, letters).reshape(-1, letters)
            partner = table[:, 0] // letters
            is_reversal = (partner[partner] == sites).all() and (
                partner == sites
            ).sum() <= _MOST_FIXED
            if is_reversal and partner.tobytes() not in tried:
                tried.add(partner.tobytes())
                yield from [(table, partner)] * _keeps(group, table)
        for product in (generator[element] for generator in wide):
            if len(elements) < _MOST_ELEMENTS and product.tobytes() not in seen:
                seen.add(product.tobytes())
                elements.append(product)


def _count_moved(symmetry: np.ndarray, letters: int) -> int:
    """Of the sites."""
    return int((symmetry[::letters] // letters != np.arange(len(symmetry) // letters)).sum())


def _repaired(symmetry: np.ndarray, local: list[np.ndarray], letters: int) -> np.ndarray:
    """A half turn may come mixed with swaps at the boundary, which keep it from undoing itself."""
    flaws = _count_moved(symmetry[symmetry], letters)
    for other in local * 2 if flaws <= len(symmetry) / letters / 2 else ():
        product = other[symmetry]
        if (own := _count_moved(product[product], letters)) < flaws:
            symmetry, flaws = product, own
    return symmetry


def _keeps(group: Group, table: np.ndarray) -> bool:
    moves, span = _in_order(table, range(group.n)), Echelon(group.field, group.rows)
    return all(_image(group, moves, row) in span for row in group.rows)


def _symmetric(order: Sequence[int], partner: np.ndarray) -> tuple[int, ...]:
    """Of each pair, the site that comes first joins the left half."""
    place = np.argsort(order)
    left = [site for site in order if place[site] < place[partner[site]]]
    return *left, *(site for site in order if partner[site] == site), *partner[left[::-1]].tolist()


def _in_order(table: np.ndarray, order: Sequence[int]) -> list[list[tuple[int, int]]]:
    """For each site of the order and each letter, the site and the letter of its image."""
    sites, letters = np.divmod(table[list(order)], table.shape[1])
    pairs = zip(np.argsort(order)[sites].tolist(), (letters + 1).tolist())
    return [list(zip(*each)) for each in pairs]


def _image(group: Group, table: list[list[tuple[int, int]]], row: int) -> int:
    return group.row_of(table[site][letter - 1] for site, letter in group.letters_of(row).items())
