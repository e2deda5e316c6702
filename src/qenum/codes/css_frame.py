"""Recognise a CSS group that one-qubit Cliffords have hidden.

A group is CSS when taking the X part of each element maps the group into itself. In another frame,
"the X part" is a 2-by-2 projector of rank one on each site's digits, whose image acts as X and
whose kernel acts as Z. So we look for such projectors M that map the group into itself.

Over GF(2), a projector of rank one is a matrix of trace one and determinant zero. Mapping the group
into itself and having trace one are linear conditions, which are solved first. A solution obeys M²
+ M = det(M) I on each site, so erasing the sites of determinant zero also maps the group into
itself. The group is then a direct product over the two kinds of site. The determinant is therefore
constant on each of the group's components, and each component can draw solutions until it is zero.

The equations and the solutions are drawn at random, so a frame can be missed, which only costs
time. A frame that is returned is certain, because the group is tested to split in it.

A long sparse code is first tried in a simpler way, which needs each of its rows to be of one type
in the frame. Two rows that meet at a site then have the same type exactly if they have the same
letter there, so the type of one row settles those of all the rows that are joined to it.
"""

import numpy as np

from qenum.codes import linalg
from qenum.codes.field import field_of
from qenum.codes.group import Group
from qenum.codes.sparse import SparseRows
from qenum.codes.triangular import Support
from qenum.runtime.deadline import check_time, in_time

# The equations are dense, with four unknowns to a site, so their cost grows as n³.
_MAX_SITES = 2500
# The determinant is quadratic in the solution. Over GF(2), a quadratic that is zero somewhere is
# zero on at least a quarter of all points, so a component fails all tries with a probability of
# at most 0.75^40, about 1e-5.
_TRIES = 40
# Likewise, a false map fails at least a quarter of the equations, so it rarely survives a batch.
_BATCH = 128


def find_css_frame(group: Group) -> np.ndarray | None:
    """For each site, the digits of the letters that act as X and as Z, or None if none do."""
    if isinstance(group.rows, SparseRows):
        frame = _frame_of_rows(group.rows, group.n)
        if into_frame(group, frame).splits():
            return frame
    if group.q != 2 or group.n > _MAX_SITES:
        return None
    random = np.random.default_rng(0)
    solutions = _trace_one_maps(group, random)
    if solutions is None:
        return None
    particular, directions = solutions
    projectors = np.zeros((group.n, 2, 2), np.int64)
    pending = group.components()
    for _ in range(_TRIES):
        choice = random.integers(0, 2, len(directions))
        maps = ((particular + choice @ directions) % 2).reshape(group.n, 2, 2)
        singular = maps[:, 0, 0] * maps[:, 1, 1] == maps[:, 0, 1] * maps[:, 1, 0]
        for sites in pending:
            projectors[sites] = maps[sites]
        pending = [sites for sites in pending if not singular[sites].all()]
        if not pending:
            frame = np.stack([_image(projectors), _image(projectors ^ np.eye(2, dtype=int))], 1)
            return frame if into_frame(group, frame).splits() else None
    return None


def _letters(support: Support) -> dict[int, int]:
    letters: dict[int, int] = {}
    for column in support:
        letters[column >> 1] = letters.get(column >> 1, 0) | 1 << (column & 1)
    return letters


def _frame_of_rows(rows: SparseRows, n: int) -> np.ndarray:
    """A frame in which each row is of one type if there is one, and else some other frame."""
    letters = list(map(_letters, rows.supports))
    touching: list[list[int]] = [[] for _ in range(n)]
    for index, row in enumerate(letters):
        for site in row:
            touching[site].append(index)
    acting = [[1, 2] for _ in range(n)]
    types: dict[int, int] = {}
    for first in range(len(letters)):
        met = [] if first in types else [first]
        types.setdefault(first, 0)
        for index in in_time(met):
            for site, letter in letters[index].items():
                if not touching[site]:
                    continue
                own, second = types[index], letter % 3 + 1
                for other in touching[site]:
                    differs = letters[other][site] != letter
                    second = letters[other][site] if differs else second
                    if other not in types:
                        types[other] = own ^ differs
                        met.append(other)
                acting[site], touching[site] = [second, letter] if own else [letter, second], []
    return np.array(acting)[..., None] >> np.arange(2) & 1


def _image(projectors: np.ndarray) -> np.ndarray:
    return projectors[:, :, 0] | projectors[:, :, 1]


def _trace_one_maps(
    group: Group, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray] | None:
    """Solve <M s, t> = 0 for random s in the group and t in its commutant, until none is new."""
    n, field = group.n, field_of(2)
    sides = [g.digits().reshape(-1, 2 * n).astype(np.float32) for g in (group, group.commutant())]
    # Column 0 is the constant term, and column 1 + 4 i + 2 a + b is entry (a, b) at site i.
    equations = linalg.Echelon(field, (0b1001 << 1 + 4 * site | 1 for site in range(n)))
    grew = True
    while grew and 0 not in equations.pivots:
        check_time()
        s, t = (
            (random.integers(0, 2, (_BATCH, len(side))).astype(np.float32) @ side).astype(int) % 2
            for side in sides
        )
        terms = t.reshape(-1, n, 2, 1)[:, :, ::-1] * s.reshape(-1, n, 1, 2)
        grew = sum(equations.insert(row << 1) for row in field.pack(terms.reshape(_BATCH, -1))) > 0
    if grew:
        return None
    basis = linalg.kernel(field, list(equations.pivots.values()), 4 * n + 1)
    vectors = field.unpack(basis, 4 * n + 1).astype(np.int64)
    return vectors[vectors[:, 0] == 1][0, 1:], vectors[vectors[:, 0] == 0][:, 1:]


def into_frame(group: Group, frame: np.ndarray) -> Group:
    """Rewrite the rows so that the frame's two letters become X and Z."""
    if isinstance(group.rows, SparseRows):
        # For each column, the new columns that it feeds: the same products as below.
        feeds = frame[:, ::-1, ::-1].transpose(0, 2, 1).reshape(-1, 2).tolist()
        supports = []
        for support in in_time(group.rows.supports):
            ones: set[int] = set()
            for column in support:
                ones ^= {column & ~1 | axis for axis in (0, 1) if feeds[column][axis]}
            supports.append(tuple(sorted(ones)))
        return group.spanned_by(SparseRows(tuple(supports)))
    digits = group.digits()
    x, z, frame = digits[..., 0], digits[..., 1], frame.astype(np.uint8)
    along = [x & frame[:, other, 1] ^ z & frame[:, other, 0] for other in (1, 0)]
    return group.with_digits(np.stack(along, 2))
