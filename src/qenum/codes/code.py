"""`Code`: a validated stabilizer, subsystem or classical code."""

import heapq
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from qenum.codes import export, linalg, pauli
from qenum.codes.field import Field
from qenum.codes.fingerprint import classical_digest, signed_digest
from qenum.codes.group import Group, x_mask
from qenum.codes.origin import Origin
from qenum.codes.pauli import Signed
from qenum.codes.sdk_names import Circuit, PauliList, PauliOperator, PauliString, QuantumCircuit
from qenum.codes.sparse import Rows, SparseRows, held
from qenum.codes.triangular import Support, first_independent
from qenum.runtime.deadline import check_time, in_time
from qenum.runtime.errors import CodeError, Reason

MAX_QUBITS = 50_000
MAX_ROWS = 10 * MAX_QUBITS
# A dense row is held packed, at two bits a qubit: this is about 1 GiB.
MAX_ROWS_TIMES_QUBITS = 2 * MAX_QUBITS**2
_GIVEN_ROWS_PER_SITE = 8


@dataclass(frozen=True, eq=False, repr=False)
class Code:
    """A stabilizer code or a classical one, as `as_code`, `css` and `load` return it.

    Two codes are equal when they have the same signed stabilizer group and gauge group, or are
    classical and have the same codewords.

    Attributes:
        coordinates: For a code found in a circuit, the circuit's coordinates for its `qubits`.
        notes: Remarks on how the source was read, which a report repeats.
        classical: Whether this is a classical [n,k] code. `stabilizer` then holds its parity
            checks, at one digit a site, and what needs Paulis is refused.
        stabilizer: Independent generators in qenum's packed form. `to_numpy` unpacks them.
        phases: The phase of each of those generators.
        given_rows: The packed generators as they were given, which are often lighter.
        gauge: For a subsystem code, the packed gauge group.
        given_logicals: The packed logical pairs, if the source fixed them.
        circuit_qubits: The same as `qubits` for a code found in a circuit, and else None.
        order_hint: An order of the qudits that the source suggests to the planner.
        origin: How the source was read.

    Example:
        >>> import qenum
        >>> code = qenum.as_code(["XXXX", "ZZZZ"])
        >>> code.n, code.k, code.to_stim()
        (4, 2, [stim.PauliString("+XXXX"), stim.PauliString("+ZZZZ")])
    """

    stabilizer: Group
    phases: tuple[int, ...]
    given_rows: Rows
    gauge: Group | None = None
    given_logicals: tuple[tuple[Signed, Signed], ...] | None = None
    circuit_qubits: tuple[int, ...] | None = None
    coordinates: Mapping[int, tuple[float, ...]] = field(default_factory=dict)
    order_hint: tuple[int, ...] | None = None
    notes: tuple[str, ...] = ()
    origin: Origin | None = None
    classical: bool = False

    @property
    def n(self) -> int:
        """The number of physical qudits."""
        return self.stabilizer.n

    @property
    def q(self) -> int:
        """The dimension of a qudit."""
        return self.stabilizer.q

    @property
    def polynomial(self) -> str | None:
        """For q = p^m, the polynomial of the field, such as "x^2 + x + 1". None for a prime q.

        The digits in base p of each entry of a matrix or a witness are the coefficients of an
        element, as in `galois.GF(q, irreducible_poly=polynomial)`.
        """
        return self.stabilizer.field.polynomial

    @property
    def gauge_qubits(self) -> int:
        """The number of gauge qudits, which is 0 unless this is a subsystem code."""
        return (len(self.trivial.rows) - len(self.stabilizer.rows)) // self.stabilizer.depth

    @property
    def k(self) -> int:
        """The number of logical qudits."""
        group = self.stabilizer
        return group.n - len(group.rows) // group.field.degree - self.gauge_qubits

    @property
    def qubits(self) -> tuple[int, ...]:
        """The circuit's number for each qubit of a code found in one, and else 0 to n - 1."""
        return self.circuit_qubits or tuple(range(self.n))

    @property
    def trivial(self) -> Group:
        """The operators that leave the logical qudits alone."""
        return self.stabilizer if self.gauge is None else self.gauge

    @property
    def generators(self) -> list[Signed]:
        """Independent signed generators in qenum's packed form. `to_stim` unpacks them."""
        require_quantum(self, "A list of Pauli generators")
        return list(zip(self.stabilizer.rows, self.phases))

    @cached_property
    def is_css(self) -> bool:
        """Whether X-type and Z-type operators generate the group."""
        return not self.classical and self.trivial.splits()

    @cached_property
    def logical_pairs(self) -> tuple[tuple[Signed, Signed], ...]:
        """The pairs of `logical_operators` in qenum's packed form."""
        require_quantum(self, "A list of logical operators")
        if self.given_logicals is not None:
            return self.given_logicals
        group = self.stabilizer
        # Packed elimination gives the same operators whatever generators the group came with.
        rows = group.spanned_by(tuple(self.trivial.rows)).commutant(modulo=group.rows).rows
        return tuple(
            (pauli.plain(group.field, x), pauli.plain(group.field, z))
            for x, z in _conjugate_pairs(group, rows)
        )

    @cached_property
    def fingerprint(self) -> str:
        """A SHA-256 digest of the signed group, whatever generators gave it.

        A circuit's measurements leave the signs to chance, so there the qubits count instead.
        """
        if self.classical:
            return classical_digest(self.stabilizer)
        return signed_digest(self.stabilizer, self.phases, self.gauge, self.circuit_qubits or ())

    def to_stim(self) -> list[PauliString]:
        """Independent signed stabilizers, as `stim.PauliString`s.

        A subsystem code's gauge generators are left out: `to_numpy(gauge=True)` gives them.

        Raises:
            CodeError: The code is classical, or not on qubits.
        """
        return export.stim_strings(self.stabilizer, self.generators)

    def to_qiskit(self) -> PauliList:
        """The stabilizers of `to_stim`, as a Qiskit `PauliList`.

        Raises:
            CodeError: The code is classical, or not on qubits.
            ImportError: Qiskit is not installed.
        """
        return export.qiskit_paulis(self.stabilizer, self.generators)

    def to_numpy(self, *, gauge: bool = False) -> np.ndarray:
        """Independent stabilizers as rows [X|Z], without signs; or independent parity checks.

        Args:
            gauge: Give generators of a subsystem code's gauge group, which includes its
                stabilizers. `as_code(rows, gauge=True)` reads them back, up to signs.
        """
        return export.xz_matrix(self.trivial if gauge else self.stabilizer)

    def logical_operators(self) -> list[tuple[PauliOperator, PauliOperator]]:
        """The (X, Z) pair of each logical qubit, as `stim.PauliString`s.

        For qudits each operator is a row [X|Z]. For a subsystem code they are bare.
        """
        group = self.stabilizer
        if self.q > 2:
            rows = (group.spanned_by((x[0], z[0])) for x, z in self.logical_pairs)
            return [(x, z) for x, z in map(export.xz_matrix, rows)]
        strings = (export.stim_strings(group, pair) for pair in self.logical_pairs)
        return [(x, z) for x, z in strings]

    def to_stim_encoder(self) -> Circuit:
        """A `stim.Circuit` that encodes its last k inputs, the others starting in |0>.

        Raises:
            CodeError: The code is classical, a subsystem code, or not on qubits.
        """
        require_quantum(self, "An encoding circuit")
        if self.gauge is not None:
            raise CodeError("A subsystem code has no single encoder: fix its gauge first.")
        return export.stim_encoder(self.stabilizer, self.generators, self.logical_pairs)

    def to_qiskit_encoder(self) -> QuantumCircuit:
        """The circuit of `to_stim_encoder`, as a `QuantumCircuit`."""
        return export.qiskit_circuit(self.to_stim_encoder(), self.n)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Code) or (self.n, self.k) != (other.n, other.k):
            return False
        # The fingerprint of a large code is slow, and the same generators need none.
        parts = "stabilizer", "phases", "gauge", "circuit_qubits", "classical"
        same = all(getattr(self, part) == getattr(other, part) for part in parts)
        return same or self.fingerprint == other.fingerprint

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def __repr__(self) -> str:
        qudits = f", q={self.q}" if self.q > 2 else ""
        qudits += f" modulo {self.polynomial}" if self.polynomial else ""
        if self.classical:
            return f"<qenum.Code [{self.n},{self.k}]{qudits}, classical>"
        gauge = f", {self.gauge_qubits} gauge" if self.gauge_qubits else ""
        return f"<qenum.Code [[{self.n},{self.k}]]{qudits}{gauge}>"


def require_quantum(code: Code, wanted: str) -> Code:
    """The code, unless it is classical. `wanted` is the words for what needs Paulis."""
    if code.classical:
        raise CodeError(
            f"{wanted} needs a quantum code, but this [{code.n},{code.k}] code is classical. For "
            "its checks as Z stabilizers use qenum.css(None, code.to_numpy(), q=code.q)."
        )
    return code


def require_prime(code: Code, wanted: str) -> Code:
    """The code, unless it is over GF(p^m). `wanted` is the words for what needs a prime q."""
    if code.polynomial:
        raise CodeError(
            f"{wanted} needs a prime q, but this code is over GF({code.q}). Give the code itself "
            "to ‹qenum.enumerators or qenum.distance|the command, with no other job›."
        )
    return code


def sizes_text(code: Code) -> str:
    """[[n,k]], or [n,k] for a classical code."""
    return f"[{code.n},{code.k}]" if code.classical else f"[[{code.n},{code.k}]]"


def check_size(n: int, classical: bool = False) -> None:
    """Refuse a code with no qubits, or too many."""
    unit = "positions" if classical else "qubits"
    if n < 1:
        raise CodeError(f"The code has no {unit}. Give ‹n=›, the number of {unit}, or a generator.")
    if n > MAX_QUBITS:
        raise Reason.OVER_LIMIT.error(
            f"The code has {n:,} {unit}, over the limit of {MAX_QUBITS:,}."
        )


def check_shape(rows: int, n: int, classical: bool = False) -> None:
    """Refuse too many generators or qubits, before any room is made for them."""
    check_size(max(n, 1), classical)
    if rows > (most := min(MAX_ROWS, MAX_ROWS_TIMES_QUBITS // max(n, 1))):
        raise Reason.OVER_LIMIT.error(
            f"There are {rows:,} rows, over the limit of {most:,}"
            + f" for {n:,} {'positions' if classical else 'qubits'}" * (most < MAX_ROWS)
            + ". Leave out the redundant ones."
        )


def classical_code(field: Field, n: int, rows: Sequence[int | Support]) -> Code:
    """The code with these parity checks, which may be redundant."""
    check_size(n, classical=True)
    given = Group(field, n, held(field, n, 1, rows), 1)
    checks = given.basis()
    return Code(checks, (0,) * len(checks.rows), _worth_keeping(checks, given.rows), classical=True)


def _worth_keeping(basis: Group, rows: Rows) -> Rows:
    """Light redundant checks speed up a search for the distance, but a flood of them slows it."""
    most = _GIVEN_ROWS_PER_SITE * basis.n * basis.field.degree
    if isinstance(rows, SparseRows) and isinstance(basis.rows, SparseRows):
        supports = tuple(filter(None, rows.supports))
        if len(rows) > most:
            light = heapq.nsmallest(most, dict.fromkeys(supports), key=len)
            supports = tuple(dict.fromkeys([*basis.rows.supports, *light]))
        return SparseRows(supports)
    if len(rows) <= most:
        return tuple(filter(None, rows))
    lightest = heapq.nsmallest(most, dict.fromkeys(filter(None, rows)), key=int.bit_count)
    return tuple(dict.fromkeys([*basis.rows, *lightest]))


def code_from_rows(
    field: Field,
    n: int,
    generators: Sequence[int | Support],
    signs: Sequence[int] | None = None,
    *,
    gauge: bool = False,
) -> Code:
    """Validate generators. Without `signs`, the first independent rows get a plus sign.

    Over GF(p^m) each generator is m rows, its `multiples`.
    """
    check_size(n)
    rows = held(field, n, 2, generators)
    given = Group(field, n, rows)
    # The first rows that clash are independent of those before them, so a basis shows the pair.
    if isinstance(rows, SparseRows):
        phases = [_ys(row) + sign & 3 for row, sign in zip(rows.supports, signs or [0] * len(rows))]
        kept, negated = first_independent(rows.supports, phases if signs else None)
        basis = given.spanned_by(rows.chosen(kept))
    else:
        basis = given.basis()
    imaginary = [index for index, sign in enumerate(signs or ()) if sign % 2]
    clashes = given.spanned_by(rows[i] for i in imaginary).pairings(basis.rows) if imaginary else []
    for index, clash in zip(imaginary, clashes):
        # A product of gauge generators that anticommute has such a phase, and it means nothing.
        if not (gauge and clash):
            raise CodeError(
                f"Generator {index} ({pauli.describe(given, rows[index])}) has a phase of ±i, so "
                "it is not Hermitian. Give it the sign + or -."
            )
    if pair := basis.first_clash(basis.rows):
        if gauge:
            return _subsystem_code(given, basis, signs)
        first, second = (rows.index(row) // field.degree for row in pair)
        raise CodeError(
            f"Generators {first} ({pauli.describe(given, rows[first * field.degree])}) and "
            f"{second} ({pauli.describe(given, rows[second * field.degree])}) "
            f"{'anticommute' if field.order == 2 else 'do not commute'}. Stabilizers must commute; "
            "for the gauge generators of a subsystem code pass ‹gauge=True›."
        )
    if isinstance(rows, SparseRows):
        if negated is not None:
            raise _holds_minus_one(given, negated)
        return Code(basis, tuple(phases[index] for index in kept), _worth_keeping(basis, rows))
    phases = pauli.phases_of(basis if signs is None else given, signs)
    if len(phases) > len(basis.rows):
        phases = [phase for _, phase in _without_redundant(given, list(zip(rows, phases)))]
    return Code(basis, tuple(phases), _worth_keeping(basis, rows))


def _ys(support: Support) -> int:
    return len(support) - len({column >> 1 for column in support})


def _holds_minus_one(given: Group, index: int) -> CodeError:
    return CodeError(
        f"The group contains -I, so it stabilizes no state: generator {index} "
        f"({pauli.describe(given, given.rows[index])}) is minus a product of those before it. "
        "Flip its sign or leave it out."
    )


def _without_redundant(given: Group, generators: list[Signed]) -> list[Signed]:
    basis = pauli.SignedEchelon(given.field)
    kept, seen = [], set()
    for index, generator in in_time(enumerate(generators)):
        if generator in seen:
            continue
        seen.add(generator)
        row, phase = basis.insert(generator)
        if row:
            kept.append(generator)
        elif phase:
            raise _holds_minus_one(given, index)
    return kept


def _subsystem_code(given: Group, gauge: Group, signs: Sequence[int] | None) -> Code:
    """A gauge group holds -I, so only the central generators that were given keep a sign."""
    field = given.field
    central = [i for i, clash in enumerate(given.pairings(gauge.rows)) if not clash]
    sign_by_row = {given.rows[i]: signs[i] if signs else 0 for i in reversed(central)}
    candidates = [*(given.rows[i] for i in central), *gauge.centralizer_in(gauge.rows).rows]
    rows = linalg.independent(field, candidates)
    phases = tuple(pauli.signed(field, row, sign_by_row.get(row, 0))[1] for row in rows)
    centre = given.spanned_by(held(field, given.n, 2, rows))
    return Code(centre, phases, centre.rows, gauge)


def _conjugate_pairs(group: Group, rows: Sequence[int]) -> list[tuple[int, int]]:
    """Symplectic Gram-Schmidt. X-type rows go first, so a CSS code keeps its types."""
    field, xs_only = group.field, x_mask(group.field, group.n)
    rest = sorted(rows, key=lambda row: row & xs_only != row, reverse=True)
    places = [field.q**power for power in range(field.degree)]
    pairs = []
    while rest:
        check_time()
        xs = group.multiples(rest.pop())
        twisted = list(map(group.twist, xs))
        for partner in reversed(range(len(rest))):
            # The pairings with the multiples are the dual digits of the product in the field.
            if digits := sum(
                -field.dot(x, rest[partner]) % field.q * p for x, p in zip(twisted, places)
            ):
                break
        else:
            # Over GF(p^m), the other multiples of earlier pairs have become stabilizers.
            continue
        inverse = field.times(field.undual[digits]).tolist().index(1)
        z = group.scaled(rest.pop(partner), inverse)
        pairs.append((xs[0], z))
        for x, twisted_x, place in zip(xs, twisted, places):
            own = group.scaled(z, field.undual.item(place))
            twisted_z = group.twist(own)
            rest = [
                field.add(
                    field.add(row, x, -field.dot(twisted_z, row)), own, field.dot(twisted_x, row)
                )
                for row in rest
            ]
    return pairs
