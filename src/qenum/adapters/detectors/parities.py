"""The parities of results that are fixed when nothing goes wrong.

The dated sweep of `circuits/sweep.py` runs over every collapse, and each generator carries the
results whose parity is its sign. A measured Pauli that is a product of generators closes a parity.
Each fixed result closes one, so they are a basis. As the oldest factor is then dropped, each starts
as late as it can.

That basis is local in time, but where checks are redundant or share their last results, as at a
readout, it mixes them. So a dropped generator is followed further, as a product of the others.
Once it is a product of two, it has been measured again, and the parity that says so is a local one.
The same holds at the readout, and for the preparation in a sweep backwards.
"""

import functools
import itertools
import math
import operator
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass

from qenum.adapters.circuits import tables
from qenum.adapters.circuits.gates import Kind, X, Z
from qenum.adapters.circuits.program import Pauli
from qenum.adapters.circuits.sweep import Basis, check_seams
from qenum.adapters.circuits.unrolling import Run
from qenum.codes.sparse import support_of
from qenum.runtime.deadline import in_time

# Results, by their numbers in a run.
Parity = frozenset[int]
_NO_RESULTS = Parity()


def parity_of(results: Iterable[int]) -> Parity:
    return functools.reduce(operator.xor, (Parity([each]) for each in results), _NO_RESULTS)


def fixed_parities(run: Run, backwards: bool) -> list[Parity]:
    """Parities that span them all. Qubits start in |0>."""
    basis, count, step = _SignedBasis(run.n), len(run.operations), -1 if backwards else 1
    seams, groups = {position for seam in run.seams for position in seam}, {}
    for position in in_time(range(-1, count)[::step]):
        if position in seams and not backwards:
            groups[position] = basis.generators()
        if position < 0:
            for site in range(run.n)[::step]:
                basis.collapse(((site, Z),), _NO_RESULTS)
            continue
        operation, first = run.operations[position], run.results[position]
        tables.apply(basis.table, operation, backwards)
        if operation.kind in (Kind.MEASURE, Kind.PRODUCT, Kind.RECORD):
            for index in range(operation.results)[::step]:
                pauli = operation.paulis[index] if operation.paulis else ()
                basis.collapse(pauli, Parity([first + index]))
        elif operation.kind is Kind.RESET:
            for pauli in filter(None, operation.paulis[::step]):
                basis.reset(pauli, backwards)
        elif operation.kind is Kind.FEEDBACK and operation.paulis[0]:
            basis.flip(operation.paulis[0], parity_of(run.lookups[position]))
    if not backwards:
        check_seams(run, groups)
    return [*basis.closed, *(each.parity for each in basis.dropped)]


@dataclass(eq=False, slots=True)
class _Dropped:
    """The generators whose product it is, the parity of its sign and theirs, and its date."""

    factors: int
    parity: Parity
    closure: int


class _SignedBasis(Basis):
    """A set of generators is a mask of their partners' columns.

    A dropped generator is followed for two closed parities a qubit, which is two rounds or more.
    After that it would only give parities that are long in time.
    """

    def __init__(self, n: int):
        super().__init__(n)
        self.closed: list[Parity] = []
        self.dropped: deque[_Dropped] = deque()
        self._closures = 0
        self._signs, self._clock = [_NO_RESULTS] * n, itertools.count()

    def collapse(self, pauli: Pauli, sign: Parity) -> None:
        if not pauli:
            self.closed.append(sign)
        elif self._is_product(factors := self._clashing(pauli)):
            signs = (self._signs[column >> 1] for column in support_of(factors))
            parity, count = functools.reduce(operator.xor, signs, sign), len(self.closed)
            self._signs[pair := self._take(pauli, factors)] = sign
            self._rewrite(1 << 2 * pair, factors ^ 1 << 2 * pair, parity)
            self._closures += 1
            while self.dropped and self.dropped[0].closure < self._closures - 2 * len(self._signs):
                self.dropped.popleft()
            if is_long := factors.bit_count() > 2:
                self.dropped.append(_Dropped(factors, parity, self._closures))
            # Any one parity that ends here completes the basis.
            if not is_long or len(self.closed) == count:
                self.closed.append(parity)
        else:
            self._signs[self._take(pauli, factors)] = sign

    def reset(self, pauli: Pauli, backwards: bool) -> None:
        if backwards:
            self.collapse(pauli, _NO_RESULTS)
        for letter in X, Z:
            self._forget(((pauli[0][0], letter),))
        if not backwards:
            self.collapse(pauli, _NO_RESULTS)

    def flip(self, pauli: Pauli, control: Parity) -> None:
        for column in support_of(self._clashing(pauli) & self._generators):
            self._signs[column >> 1] ^= control

    def _forget(self, pauli: Pauli) -> None:
        """Keep what holds whether or not this Pauli is applied."""
        if (clashing := self._clashing(pauli)) & self._generators:
            pair = self._take(pauli, clashing)
            self._births[pair] = -math.inf
            self._generators ^= 2 << 2 * pair

    def _take(self, pauli: Pauli, clashing: int) -> int:
        """The generator that gives way is multiplied into the others that clash."""
        destroyed = support_of(clashing & self._generators)
        sign = self._signs[pair := self._put(pauli, next(self._clock), clashing)]
        for column in destroyed:
            self._signs[column >> 1] ^= sign
        if destroyed:
            self._rewrite(1 << 2 * pair, 1 << 2 * pair, _NO_RESULTS)
        return pair

    def _rewrite(self, factor: int, change: int, closed: Parity) -> None:
        """Update the dropped generators that have this factor."""
        for each in [each for each in self.dropped if each.factors & factor]:
            before = each.factors.bit_count()
            each.factors ^= change
            each.parity ^= closed
            # Ancillas that are never reset stay among the factors, so a sharp fall counts too.
            if closed and 3 * each.factors.bit_count() <= before or each.factors.bit_count() <= 2:
                self.closed.append(each.parity)
            if each.factors.bit_count() <= 2:
                self.dropped.remove(each)
