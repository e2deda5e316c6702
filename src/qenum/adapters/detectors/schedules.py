"""Whether some of a code's checks are measured without the others, and are a code by themselves.

A memory measures every check in every round. A logical operator that is measured on the way
commutes with the checks, and differs from them only in that some round lacks it.
"""

import bisect
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from qenum.adapters.circuits import tables
from qenum.adapters.circuits.candidates import Candidate, Found
from qenum.adapters.circuits.cuts import has_one_type, letters_met, touched_sites
from qenum.adapters.circuits.gates import Z
from qenum.adapters.circuits.program import Pauli
from qenum.codes.group import Group
from qenum.runtime.deadline import in_time


def doubt_in(chosen: Candidate) -> str | None:
    """Why one of the code's checks may be a logical measurement, if one may."""
    chosen = _with_fixed_data(chosen)
    found, stretches = chosen.found, _checks(chosen)
    if k := _larger_k(found, stretches):
        return f"Some rounds leave {k} logical qubits, and the others {found.k}"
    if chosen.history.roles.splits and _has_gates_within_rounds(found.group, stretches):
        return "Logical gates stand within rounds, which therefore cannot be compared"
    return None


def _has_gates_within_rounds(group: Group, stretches: list[list[int]]) -> bool:
    """Whether the checks change, and some stretch between two gates lacks part of their span."""
    checks = {check for stretch in stretches for check in stretch}
    ranks = (len(group.spanned_by(each).basis().rows) for each in (checks, *stretches))
    whole = next(ranks)
    return len(checks) > whole and any(rank < whole for rank in ranks)


def _larger_k(found: Found, stretches: list[list[int]]) -> int | None:
    """That of fewer checks which detect every one-qubit error that the chosen code does."""
    checks = [check for stretch in stretches for check in stretch]
    schedules = {some for each in (checks, *stretches) for some in _schedules(each)}
    for some in in_time(schedules - {frozenset(checks)}):
        for kept in _completions(found, some, checks):
            fewer = Found(found.group.spanned_by(kept).canonical(), found.sites)
            if fewer.k > found.k and _detected(fewer.centre) >= _detected(found.centre):
                return fewer.k
    return None


def _completions(found: Found, some: frozenset[int], checks: list[int]) -> Iterator[frozenset[int]]:
    """These checks and, if they are a round in one basis, also with those of the other bases."""
    yield some
    own = found.group.spanned_by(some)
    if has_one_type(own) and touched_sites(own) == found.sites:
        letters = {each for row in some for each in own.letters_of(row).items()}
        yield some | {row for row in set(checks) if not own.letters_of(row).items() <= letters}


def _with_fixed_data(chosen: Candidate) -> Candidate:
    """A classical patch drops out of the code if all its logical operators are measured."""
    history, found, wires = chosen.history, chosen.found, chosen.history.wires
    data = history.roles.data - {e.wire for e in wires.collapses if history.roles.counts(e)}
    at = wires.at(chosen.frame.position)
    fixed = {site: row for site, row in chosen.frame.fixed.items() if at[site] in data}
    group = found.group.spanned_by([*found.group.rows, *fixed.values()]).canonical()
    return replace(chosen, found=Found(group, sorted({*found.sites, *fixed})))


def _detected(group: Group) -> int:
    """How many one-qubit errors the group detects: two where it has one letter, or else three."""
    return sum(min(count + 1, 3) for count in letters_met(group))


def _schedules(checks: list[int]) -> Iterator[frozenset[int]]:
    """The checks that are measured more often than others, and those of each round.

    Counts need no mark between the rounds, and no order.
    """
    counts = Counter(checks)
    for least in set(counts.values()):
        yield frozenset(check for check in counts if counts[check] >= least)
    if len(set(counts.values())) > 1:
        yield from (*_rounds(checks), *_rounds(checks[::-1]))


def _rounds(checks: Iterable[int]) -> Iterator[frozenset[int]]:
    """A round is known to be over when one of its checks comes again."""
    seen = set[int]()
    for check in checks:
        if check in seen:
            yield frozenset(seen)
            seen.clear()
        seen.add(check)


def _checks(chosen: Candidate) -> list[list[int]]:
    """The elements of the code's group that the circuit measures, the last one first.

    A logical gate changes the checks, and so blurs their counts. So each starts a new stretch.
    """
    table = np.zeros(2 * chosen.history.run.n, object)
    for site in chosen.found.sites:
        table[2 * site : 2 * site + 2] = 2 << 2 * site, 1 << 2 * site
    end = len(chosen.history.run.operations)
    _carry(table, chosen, range(chosen.frame.position, end))
    rows = _carry(table, chosen, range(end - 1, -2, -1))
    checks = set(filter(chosen.found.group.holds, in_time({row for _, row in rows} - {0})))
    gates = [at for at, *pair in chosen.history.wires.gates if chosen.wires.issuperset(pair)]
    stretches = defaultdict(list)
    for time, row in rows:
        if row in checks:
            stretches[bisect.bisect(gates, time)].append(row)
    return list(stretches.values())


def _carry(table: np.ndarray, chosen: Candidate, positions: range) -> list[tuple[int, int]]:
    """Move errors on the code through the circuit, and list those that clash with each collapse.

    Backwards, those that reach an ancilla's preparation spell the whole check, even if a cat state
    shares it among several results. They end there, and are dated by the ancilla's next gate.
    """
    history, rows = chosen.history, []
    operations = history.run.operations
    collapses = defaultdict[int, list[tuple[Pauli, bool, int]]](list)
    for wire in history.wires.active - chosen.wires:
        collapses[-1].append((((wire, Z),), True, history.wires.interactions[wire][0]))
    for each in history.wires.collapses:
        is_ancilla = each.wire is not None and each.wire not in chosen.wires
        if is_ancilla or history.roles.counts(each):
            pauli = operations[each.position].paulis[each.index]
            time = each.until if is_ancilla and each.until is not None else each.position
            collapses[each.position].append((pauli, is_ancilla, time))
    for position in in_time(positions):
        if position >= 0:
            tables.apply(table, operations[position], backwards=positions.step < 0)
        for pauli, is_ancilla, time in collapses[position][:: positions.step]:
            rows.append((time, tables.clashing(table, pauli)))
            if is_ancilla:
                ((site, _),) = pauli
                table[2 * site : 2 * site + 2] = 0
    return rows
