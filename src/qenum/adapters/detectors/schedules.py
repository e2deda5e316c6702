"""Whether some of a code's checks are measured without the others, and are a code by themselves.

A memory measures every check in every round. A logical operator that is measured on the way
commutes with the checks, and differs from them only in that some round lacks it.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from qenum.adapters.circuits import tables
from qenum.adapters.circuits.candidates import Candidate, Found
from qenum.adapters.circuits.gates import Z
from qenum.adapters.circuits.program import Pauli
from qenum.codes.group import Group
from qenum.runtime.deadline import in_time


def larger_k(chosen: Candidate) -> int | None:
    """That of fewer checks which detect every one-qubit error that the chosen code does."""
    chosen = _with_fixed_data(chosen)
    found, checks = chosen.found, _checks(chosen)
    for some in in_time(set(_schedules(checks)) - {frozenset(checks)}):
        fewer = Found(found.group.spanned_by(some).canonical(), found.sites)
        if fewer.k > found.k and _detected(fewer.centre) >= _detected(found.centre):
            return fewer.k
    return None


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
    letters = {each for row in in_time(group.rows) for each in group.letters_of(row).items()}
    return sum(min(count + 1, 3) for count in Counter(site for site, _ in letters).values())


def _schedules(checks: list[int]) -> Iterator[frozenset[int]]:
    """The checks that are measured more often than others, and those of each round.

    Counts need no mark between the rounds, and no order. But a logical gate changes the checks, and
    so blurs their counts.
    """
    counts = Counter(checks)
    for least in sorted(set(counts.values()))[1:]:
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


def _checks(chosen: Candidate) -> list[int]:
    """The elements of the code's group that the circuit measures, the last one first."""
    table = np.zeros(2 * chosen.history.run.n, object)
    for site in chosen.found.sites:
        table[2 * site : 2 * site + 2] = 2 << 2 * site, 1 << 2 * site
    end = len(chosen.history.run.operations)
    _carry(table, chosen, range(chosen.frame.position, end))
    rows = _carry(table, chosen, range(end - 1, -2, -1))
    checks = set(filter(chosen.found.group.holds, in_time(set(rows) - {0})))
    return [row for row in rows if row in checks]


def _carry(table: np.ndarray, chosen: Candidate, positions: range) -> list[int]:
    """Move errors on the code through the circuit, and list those that clash with each collapse.

    Backwards, those that reach an ancilla's preparation spell the whole check, even if a cat state
    shares it among several results. They end there.
    """
    history, rows = chosen.history, []
    operations = history.run.operations
    collapses = defaultdict[int, list[tuple[Pauli, bool]]](list)
    collapses[-1] = [(((wire, Z),), True) for wire in history.wires.active - chosen.wires]
    for each in history.wires.collapses:
        is_ancilla = each.wire is not None and each.wire not in chosen.wires
        if is_ancilla or history.roles.counts(each):
            pauli = operations[each.position].paulis[each.index]
            collapses[each.position].append((pauli, is_ancilla))
    for position in in_time(positions):
        if position >= 0:
            tables.apply(table, operations[position], backwards=positions.step < 0)
        for pauli, is_ancilla in collapses[position][:: positions.step]:
            rows.append(tables.clashing(table, pauli))
            if is_ancilla:
                ((site, _),) = pauli
                table[2 * site : 2 * site + 2] = 0
    return rows
