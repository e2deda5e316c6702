"""What tells an observable from a detector: the circuit's code, and the two ends of its data.

A logical operator of the code, applied at a moment when the code stands, flips no detector. So the
parities that none flips are the detectors. Where the code changes, the logical operators of the
codes before and after each change count too. All this is held against a second definition: a check
is measured between the preparation and the readout, and so each detector is a product of parities
that rest on only one of the two.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from qenum.adapters.circuits import remarks, tables
from qenum.adapters.circuits.candidates import Candidate, Style
from qenum.adapters.circuits.gates import X, Z
from qenum.adapters.circuits.history import History
from qenum.adapters.circuits.program import Pauli
from qenum.adapters.circuits.reading import MeasuredCircuit
from qenum.adapters.circuits.unrolling import Run
from qenum.adapters.circuits.wires import Collapse
from qenum.adapters.detectors.memories import BY_HAND, require_memory
from qenum.adapters.sources import Reading
from qenum.codes import linalg
from qenum.codes.code import Code, sizes_text
from qenum.codes.field import field_of
from qenum.codes.sparse import support_of
from qenum.runtime.deadline import in_time
from qenum.runtime.errors import CodeError

# An error, as its factors, each at a position of a run.
Probe = list[tuple[int, Pauli]]
# The position and the site at which a wire of the data is prepared, or is read out.
Ends = dict[int, tuple[int, int]]


@dataclass(frozen=True)
class Probes:
    """A parity's *marks* have a bit for each probe that flips it, in the order of these fields.

    Attributes:
        logicals: The logical operators of the code, and of those that it changes from or into.
        preparation: Errors on each qubit of the data, just after it is prepared.
        readout: The same just before it is read out.
        bare: The qubits that are read out and that no check touches, unless the data was named.
        data: The other qubits on which the data starts.
        is_framed: Whether the code never changes, and measurements like those of its checks may
            prepare and read its logical operators.
    """

    code: Code
    run: Run
    logicals: list[Probe]
    preparation: list[Probe]
    readout: list[Probe]
    bare: list[int]
    data: list[int]
    is_framed: bool

    @classmethod
    def of(cls, circuit: MeasuredCircuit, reading: Reading) -> "Probes":
        chosen, code = circuit.moment(reading.tick)
        reading.require(n=code.n, k=code.k)
        require_memory(chosen, circuit.program.qubits, reading)
        history, frame = chosen.history, chosen.frame
        site = {qubit: index for index, qubit in enumerate(circuit.program.qubits)}
        rows = (code.stabilizer.letters_of(row) for pair in code.logical_pairs for row, _ in pair)
        paulis = [tuple((site[code.qubits[q]], row[q]) for q in row) for row in rows]
        is_named, bare = reading.data_qubits is not None, _bare(history)
        bare = {wire: bare[wire] for wire in bare if not is_named or wire in history.roles.data}
        starts, ends = (each | bare for each in _ends(history))
        moments = [(frame.position, paulis), *_changes(chosen)]
        logicals = [
            p for at, each in moments for p in _on_live_data(each, history, at, starts, ends)
        ]
        is_steady = not (history.clashes or remarks.changes(chosen, stages=1))
        is_framed = is_steady and (history.has_observables or frame.k > frame.cut.frame().k)
        errors, qubits = (_errors_at(starts), _errors_at(ends)), circuit.program.qubits
        unnamed = [] if is_named else [qubits[wire] for wire in bare]
        data = [qubits[wire] for wire in chosen.wires]
        return cls(code, history.run, logicals, *errors, unnamed, data, is_framed)

    def placed_in(self, run: Run) -> list[Probe]:
        probes = *self.logicals, *self.preparation, *self.readout
        return [[(self.run.position_in(run, at), pauli) for at, pauli in each] for each in probes]

    def confirm(
        self, given: list[int], detectors: list[int], logical: list[int], observed: int
    ) -> None:
        """Raise unless the two definitions agree.

        The lists hold the marks of parities. The user's own observables make up `observed` of the
        logical ones, and if that is all of them, they say where the readout is.
        """
        declared, among_checks = self._lasting(given), self._lasting(given + detectors)
        lasting, code = self._lasting(given + detectors + logical), f"{sizes_text(self.code)} code"
        fix = "Give one experiment at a time, with one preparation and one readout. "
        if among_checks > declared and self.bare:
            qubits = remarks.listed(sorted(self.bare))
            cause = f"No check touches {qubits}, which the circuit reads out."
            fix = (
                f"Pass ‹data_qubits={sorted(self.data)}› to leave that out of the {code}, or "
                f"‹data_qubits={sorted(self.data + self.bare)}› to observe it too. "
            )
        elif among_checks > declared:
            cause = (
                "Some parity of results runs from the preparation of the data to its readout, but "
                f"follows no logical operator of the {code} that was found. The circuit may hold "
                "several experiments, or too few rounds to measure every check."
            )
        elif not (self.is_framed or len(logical) in (observed, lasting - declared)):
            cause = (
                f"A logical operator of the {code}, or of an encoded ancilla, is also measured in "
                "the course of the circuit, so nothing says which is the readout and which a check."
            )
        else:
            return
        raise CodeError(f"{cause} {fix}Otherwise {BY_HAND}")

    def _lasting(self, marks: Sequence[int]) -> int:
        """How many independent ones among these parities need both ends of the data."""
        both = [each >> len(self.logicals) for each in marks]
        ends = [divmod(each, 1 << len(self.preparation)) for each in both]
        ranks = (len(linalg.Echelon(field_of(2), rows)) for rows in zip(*ends))
        return sum(ranks) - len(linalg.Echelon(field_of(2), both))


def _changes(chosen: Candidate) -> Iterator[tuple[int, list[Pauli]]]:
    """Just before a check is undone, the past and the future each have a code of their own."""
    history = chosen.history
    if chosen.style is not Style.STABILIZER:
        return
    following = [*(cut.position for cut in history.cuts[1:]), math.inf]
    for cut, stop in zip(history.cuts, following):
        whole = history.clashes_between(cut.position, stop) and cut.frame()
        if whole and whole.anticommutes and history.is_clean(whole):
            for frame in map(cut.frame, [(-math.inf, math.inf), (math.inf, -math.inf)]):
                sites = sorted(set(frame.sites).intersection(whole.sites))
                group = frame.stabilizer.on_sites(sites)
                rows = map(group.letters_of, group.commutant().rows if sites else ())
                yield cut.position, [tuple((sites[q], row[q]) for q in row) for row in rows]


def _ends(history: History) -> tuple[Ends, Ends]:
    roles, wires = history.roles, history.wires
    starts = {wire: (0, wire) for wire in wires.active if not roles.counts_start(wire)}
    ends: Ends = {}
    for each in wires.collapses:
        if each.wire is not None and each.wire in wires.active and not roles.counts(each):
            position, site = _place(history, each)
            if each.since is None:
                starts[each.wire] = position + 1, site
            else:
                ends.setdefault(each.wire, (position, site))
    return starts, ends


def _bare(history: History) -> Ends:
    """The wires that never interact, and are measured once. That is both their ends."""
    idle = [e for e in history.wires.collapses if e.measures and e.wire not in history.wires.active]
    counts = Counter(each.wire for each in idle)
    return {e.wire: _place(history, e) for e in idle if e.wire is not None and counts[e.wire] == 1}


def _place(history: History, collapse: Collapse) -> tuple[int, int]:
    ((site, _),) = history.run.operations[collapse.position].paulis[collapse.index]
    return collapse.position, site


def _errors_at(ends: Ends) -> list[Probe]:
    return [[(at, ((site, letter),))] for at, site in ends.values() for letter in (X, Z)]


def _on_live_data(
    paulis: Sequence[Pauli], history: History, moment: int, starts: Ends, ends: Ends
) -> list[Probe]:
    """A wire may be read out before the moment, or prepared after it. Its factor moves there."""
    run, wires = history.run, history.wires.at(moment)
    unborn = {wire: place for wire, place in starts.items() if place[0] > moment}
    over = {wire: place for wire, place in ends.items() if place[0] < moment}
    moved = unborn.keys() | over.keys()
    probes = [[(moment, tuple(f for f in each if wires[f[0]] not in moved))] for each in paulis]
    for places, backwards in (unborn, False), (over, True):
        table, here = np.zeros(2 * run.n, object), moment
        for index, pauli in enumerate(paulis):
            table[tables.own_rows(tuple(f for f in pauli if wires[f[0]] in places))] ^= 1 << index
        for position, site in sorted(places.values(), reverse=backwards):
            between = run.operations[min(here, position) : max(here, position)]
            for operation in in_time(between[:: -1 if backwards else 1]):
                tables.apply(table, operation, backwards)
            here = position
            for row, letter in (2 * site, X), (2 * site + 1, Z):
                for index in support_of(table[row]):
                    probes[index].append((position, ((site, letter),)))
    return probes
