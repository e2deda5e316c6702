"""The code inside a stim circuit.

Leave out the preparation and the readout of the data. The code at a moment is then the group that
the round before it has measured, if the round after it measures that group again. It is read at the
moment at which it lies on the fewest qubits. Where measurements undo each other, it is the
subsystem code of all that a round measures, or, if that leaves no logical qubit, the stabilizer
after each layer in turn.

A single pass shows nothing twice. It is read only if its annotations describe one whole code, or if
just one split into data and ancillas makes it a round of checks or a verified state.

stim's flows confirm each reading before it is returned. Where two readings remain, the call raises,
and names the option that chooses each.

`wires.py` follows each state through swaps, and `roles.py` proposes which resets prepare the data
and which measurements read it out. `sweep.py` finds what the past has fixed at each moment and what
the future will measure. The stabilizer is the former, with those of the latter that commute with
it. A measured logical operator is fixed too, but its age gives it away: each round measures the
checks anew. `steady.py` and `gauge.py` make a code of that, and `flows.py` confirms it.
"""
