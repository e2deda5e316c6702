"""What tells an observable from a detector: the circuit's code, and the two ends of its data.

A logical operator of the code, applied at a moment when the code stands, flips no detector. So the
parities that none flips are the detectors. But one moment may not show every logical qubit, so this
is held against a second definition: a check is measured between the preparation and the readout,
and so each detector is a product of parities that rest on only one of the two.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from qenum.adapters.circuits import remarks
from qenum.adapters.circuits.gates import X, Z
from qenum.adapters.circuits.history import History
from qenum.adapters.circuits.program import Pauli
from qenum.adapters.circuits.reading import MeasuredCircuit
from qenum.adapters.circuits.unrolling import Run
from qenum.codes import linalg
from qenum.codes.code import Code
from qenum.codes.field import field_of

# An error at a position of a run.
Probe = tuple[int, Pauli]


@dataclass(frozen=True)
class Experiment:
    """A parity's *marks* have a bit for each probe that flips it, in the order of these fields.

    Attributes:
        logicals: The 2k logical operators of the code.
        preparation: Errors just after each collapse that prepares the data.
        readout: Errors just before each that reads it out.
        is_framed: Whether the code never changes, and measurements like those of its checks may
            prepare and read its logical operators.
    """

    code: Code
    run: Run
    logicals: list[Probe]
    preparation: list[Probe]
    readout: list[Probe]
    is_framed: bool

    @classmethod
    def of(cls, circuit: MeasuredCircuit, tick: int | None) -> "Experiment":
        chosen, code = circuit.moment(tick)
        history, frame = chosen.history, chosen.frame
        site = {qubit: index for index, qubit in enumerate(circuit.program.qubits)}
        rows = (code.stabilizer.letters_of(row) for pair in code.logical_pairs for row, _ in pair)
        paulis = (tuple((site[code.qubits[q]], row[q]) for q in row) for row in rows)
        logicals = [(frame.position, pauli) for pauli in paulis]
        is_steady = not (history.clashes or remarks.changes(chosen, stages=1))
        is_framed = is_steady and (frame.k > frame.cut.frame().k or history.has_observables)
        return cls(code, history.run, logicals, *_ends(history), is_framed)

    def probes_in(self, run: Run) -> list[Probe]:
        probes = *self.logicals, *self.preparation, *self.readout
        return [(self.run.position_in(run, position), pauli) for position, pauli in probes]

    def lasting(self, marks: Sequence[int]) -> int:
        """How many independent ones among these parities need both ends of the data."""
        both = [each >> len(self.logicals) for each in marks]
        ends = [divmod(each, 1 << len(self.preparation)) for each in both]
        ranks = (len(linalg.Echelon(field_of(2), rows)) for rows in zip(*ends))
        return sum(ranks) - len(linalg.Echelon(field_of(2), both))


def _ends(history: History) -> tuple[list[Probe], list[Probe]]:
    roles, wires = history.roles, history.wires
    starts = [(0, wire) for wire in wires.active if not roles.counts_start(wire)]
    ends = []
    for each in wires.collapses:
        if not roles.counts(each):
            ((site, _),) = history.run.operations[each.position].paulis[each.index]
            if each.since is None:
                starts.append((each.position + 1, site))
            else:
                ends.append((each.position, site))
    return _errors(starts), _errors(ends)


def _errors(places: Sequence[tuple[int, int]]) -> list[Probe]:
    return [(position, ((site, letter),)) for position, site in places for letter in (X, Z)]
