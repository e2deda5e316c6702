"""Recognise a piece that is another with its sites in another order, so that it is counted once.

The two halves of many CSS codes are such a pair. The search only proposes a permutation. It is
taken if the permuted group has the same reduced echelon form, and all sites have the same weights.
"""

from dataclasses import replace

import numpy as np

from qenum.codes.group import Group
from qenum.codes.sparse import support_of
from qenum.codes.sparsify import sparsify
from qenum.enumeration.pieces import Piece
from qenum.search.columns import Columns
from qenum.search.light_rows import completed
from qenum.search.symmetry import isomorphism


def may_equal(piece: Piece, other: Piece) -> bool:
    """Whether they differ in their groups alone, and no site is special."""
    group, theirs = piece.coset.group, other.coset.group
    is_plain = not (piece.coset.offset or piece.dual_offset or piece.coset.open_sites)
    is_alike = (group.n, group.arity, len(group.rows)) == (theirs.n, theirs.arity, len(theirs.rows))
    return (
        group.q == 2
        and is_plain
        and is_alike
        and len(piece.coset.classes) == len(set(piece.dual_tables)) == 1
        and replace(piece, coset=replace(piece.coset, group=theirs)) == other
    )


def as_copy_of(piece: Piece, other: Piece, effort: float) -> Piece | None:
    """The piece in its own place, but with the other's sum."""
    own, theirs = piece.coset.group, other.coset.group
    found = isomorphism(_columns(theirs), _columns(own), effort)
    if found is None:
        return None
    order = (found[:: own.arity] // own.arity).tolist()
    if len(set(order)) < own.n or own.on_sites(order).canonical() != theirs.canonical():
        return None
    sites = np.array(piece.sites)[order].tolist()
    return replace(piece, coset=other.coset, sites=tuple(sites))


def _columns(group: Group) -> Columns:
    """The X and Z digits of each qubit are tied together, and the X digits are told apart."""
    rows = completed([support_of(row) for row in sparsify(group).rows], group.columns)
    if group.arity == 2:
        firsts = range(0, group.columns, 2)
        rows += [tuple(firsts), *((at, at + 1) for at in firsts)]
    return Columns(tuple(rows), (0,) * group.columns)
