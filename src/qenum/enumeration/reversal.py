"""Find a symmetry of a group, and a narrow order of the sites that it reverses.

Nothing here can make a sum wrong, as long as the symmetry exchanges the two halves site by site and
keeps the identity apart from the other letters. It is built that way, and `trellis/mirror.py`
verifies that it keeps the group. It may apply a Clifford to each qubit.
"""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from qenum.codes.group import Group
from qenum.codes.linalg import Echelon
from qenum.enumeration.site_symmetries import SiteSymmetries
from qenum.runtime.tasks import Resources
from qenum.search.orbits import products
from qenum.trellis.chain import Chain
from qenum.trellis.mirror import Mirror
from qenum.trellis.plain_orders import spectral_orders

# Each site that stays in place can multiply the pairs of states by four. This rules out the
# reflections of a colour code.
_MOST_FIXED = 3
# So many elements of the group are looked at, and so many of them tried.
_MOST_ELEMENTS, _MOST_TRIED = 100, 4
# No other order is tried once a half has this share of the whole chain's work.
_NARROW_ENOUGH = 0.53


def best_mirror(symmetries: SiteSymmetries, chain: Chain, resources: Resources) -> Mirror | None:
    """The symmetries are those of the chain's group, whose own order is the first guess."""
    group = symmetries.group
    involutions = list(itertools.islice(_involutions(symmetries), _MOST_TRIED))
    best: Mirror | None = None
    for orders in _orders(group, resources) if involutions else ():
        for symmetry, partner in involutions:
            rest = (group.n + int((partner == np.arange(group.n)).sum())) // 2
            for order in dict.fromkeys(_symmetric(order, partner) for order in orders):
                resources.check_time()
                own = Chain.of(group, order, rest)
                mirror = Mirror(own, symmetries.image(symmetry, order))
                best = mirror if not best or mirror.seconds < best.seconds else best
        if best and best.half.work < _NARROW_ENOUGH * chain.work:
            break
    return best


def _orders(group: Group, resources: Resources) -> Iterator[Sequence[Sequence[int]]]:
    yield range(group.n), range(group.n)[::-1]
    if resources.choices is None:
        yield spectral_orders(group)
    else:
        question = "sweeps", group.n, group.arity, tuple(group.rows)
        yield resources.choices.settled(question, lambda: np.array(spectral_orders(group))).tolist()


def _involutions(symmetries: SiteSymmetries) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Each with the partner of every site."""
    group, generators = symmetries.group, symmetries.generators
    letters, sites, tried = group.alphabet - 1, np.arange(group.n), set[bytes]()
    local = [each for each in generators if _count_moved(each, letters) <= group.n / 2]
    wide = [each for each in generators if _count_moved(each, letters) > group.n / 2]
    span = Echelon(group.field, group.rows)
    for element in products(wide, group.n * letters, _MOST_ELEMENTS):
        if group.n - _count_moved(element, letters) > _MOST_FIXED + len(local):
            continue
        symmetry = _repaired(element, local, letters)
        partner = symmetry[::letters] // letters
        is_reversal = (partner[partner] == sites).all() and (partner == sites).sum() <= _MOST_FIXED
        if is_reversal and partner.tobytes() not in tried:
            tried.add(partner.tobytes())
            image = symmetries.image(symmetry, range(group.n))
            if all(image(row) in span for row in group.rows):
                yield symmetry, partner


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


def _symmetric(order: Sequence[int], partner: np.ndarray) -> tuple[int, ...]:
    """Of each pair, the site that comes first joins the left half."""
    place = np.argsort(order)
    left = [site for site in order if place[site] < place[partner[site]]]
    return *left, *(site for site in order if partner[site] == site), *partner[left[::-1]].tolist()
