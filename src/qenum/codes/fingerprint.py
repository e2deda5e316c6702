"""The digests of codes. Reports and checkpoints store them, so the hashed text must never change.

The text lists the reduced echelon form in hexadecimal, which is about n²/4 bytes for n qubits. It
is hashed row by row, and a reduced row is dropped once no later row needs it.
"""

import binascii
import hashlib
from collections.abc import Iterator, Sequence

from qenum.codes import pauli
from qenum.codes.group import Group, x_mask
from qenum.codes.pauli import Signed
from qenum.codes.sparse import SparseRows, packed, support_of
from qenum.codes.triangular import Support
from qenum.runtime.deadline import in_time

# A row of the echelon form with more ones than this is held packed.
_LIGHT_ONES = 100


def classical_digest(checks: Group) -> str:
    head = f"classical,{_field(checks)},{checks.n}{';' * (not checks.rows)}"
    digest = hashlib.sha256(head.encode())
    for row, _ in in_time(_reduced(checks)):
        digest.update(b";" + _hex(row))
    return digest.hexdigest()


def signed_digest(
    group: Group, phases: Sequence[int], gauge: Group | None, qubits: Sequence[int]
) -> str:
    """With a circuit's `qubits`, the signs are left out."""
    digest = hashlib.sha256(f"{_field(group)},{group.n},{list(qubits)}".encode())
    for row, phase in in_time(_reduced(group, None if qubits else phases)):
        digest.update(b";%b,%d" % (_hex(row), phase))
    for row, _ in in_time(_reduced(gauge) if gauge else ()):
        digest.update(b";" + _hex(row))
    return digest.hexdigest()


def _field(group: Group) -> str:
    return group.field.name if group.field.polynomial else str(group.q)


def _hex(row: int) -> bytes:
    # Formatting an integer is several times slower.
    return binascii.hexlify(row.to_bytes((row.bit_length() + 7) // 8, "big")).removeprefix(b"0")


def _reduced(group: Group, phases: Sequence[int] | None = None) -> Iterator[Signed]:
    """The reduced echelon form in the order of its pivots, with phases of 0 if none are given."""
    if isinstance(group.rows, SparseRows):
        return _reduced_sparse(group, group.rows.supports, phases)
    rows = group.canonical().rows
    if phases is None or (not any(phases) and _pure(group)):
        return ((row, 0) for row in rows)
    return map(pauli.SignedEchelon(group.field, zip(group.rows, phases)).element, rows)


def _pure(group: Group) -> bool:
    """Whether each row is of one type. So is the reduced form then, and its phases simply add."""
    if isinstance(group.rows, SparseRows):
        return all(len({column & 1 for column in row}) < 2 for row in group.rows.supports)
    mask = x_mask(group.field, group.n)
    return all(row & mask in (0, row) for row in group.rows)


def _reduced_sparse(
    group: Group, supports: Sequence[Support], phases: Sequence[int] | None
) -> Iterator[Signed]:
    xs = 0 if phases is None or _pure(group) else x_mask(group.field, group.n)

    def times(left: Signed, right: Signed) -> Signed:
        swaps = (left[0] >> 1 & xs & right[0]).bit_count() if xs else 0
        return left[0] ^ right[0], left[1] + right[1] + 2 * swaps & 3

    # An echelon form. Its rows stay sparse where they can.
    pivots: dict[int, tuple[int | Support, int]] = {}
    for support, phase in in_time(zip(supports, phases or [0] * len(supports))):
        if support and support[-1] not in pivots:
            pivots[support[-1]] = support, phase
            continue
        product = packed(support), phase
        while pivot := pivots.get(product[0].bit_length() - 1):
            product = times(product, (packed(pivot[0]), pivot[1]))
        if row := product[0]:
            light = row.bit_count() <= _LIGHT_ONES
            pivots[row.bit_length() - 1] = support_of(row) if light else row, product[1]
    everywhere = group.field.columns_mask(pivots)

    def needs(column: int) -> list[int]:
        row = pivots[column][0]
        ones = support_of(row & everywhere) if isinstance(row, int) else row
        return [other for other in ones[:-1] if other in pivots]

    order = sorted(pivots)
    last_use = {other: column for column in order for other in needs(column)}
    done: dict[int, Signed] = {}
    for column in order:
        product = packed(pivots[column][0]), pivots[column][1]
        for other in needs(column):
            product = times(product, done.pop(other) if last_use[other] == column else done[other])
        pivots[column] = (), 0
        if column in last_use:
            done[column] = product
        yield product
