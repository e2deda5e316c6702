"""Cut out the rounds beside a reading, as stim circuits, for `flows.py` to check it against."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from qenum.adapters.circuits.candidates import Found
from qenum.adapters.circuits.cuts import Frame
from qenum.adapters.circuits.flows import Claim
from qenum.adapters.circuits.gates import Kind
from qenum.adapters.circuits.history import History
from qenum.adapters.circuits.program import Pauli
from qenum.adapters.circuits.sweep import Event
from qenum.runtime.deadline import in_time


def claim_of(history: History, frame: Frame, found: Found) -> Claim:
    """A steady code is held against the next round, which no proposal of roles has touched."""
    group, here = found.group, frame.position
    before = after = None
    is_foreseen = bool(frame.level) and not frame.anticommutes
    if not is_foreseen and frame.past:
        events = _dated_from(history.forward, frame.past[-1][1], range(-1, here))
        before = _stretch(history, events, range(min(events), here))
    if frame.future and (is_foreseen or not frame.is_known or found.gauge_qubits):
        last = -frame.round_end if is_foreseen else frame.future[-1][1]
        events = _dated_from(history.backward, last, range(here, len(history.run.operations)))
        if is_foreseen:
            # The ancillas are in the states in which the last round has left them.
            states = [tuple(group.letters_of(row).items()) for row in frame.fixed.values()]
            events[here - 1] = [(state, 0, True) for state in states]
        after = _stretch(history, events, range(here, max(events, default=0) + 1), is_foreseen)
    ancillas = [site for site in frame.fixed if site not in set(found.sites)]
    gauge = group.spanned_by([*group.rows, *(frame.fixed[site] for site in ancillas)])
    others = history.run.n - len(found.sites) - len(ancillas)
    return Claim(before, after, found.centre, gauge, found.k + others)


def _dated_from(
    events: Mapping[int, Sequence[Event]], birth: int, positions: range
) -> dict[int, Sequence[Event]]:
    young = {
        at: [e for e in each if e[1] >= birth] for at, each in events.items() if at in positions
    }
    return {at: each for at, each in young.items() if each}


def _stretch(
    history: History, events: Mapping[int, Sequence[Event]], positions: range, seeded: bool = False
) -> Any:
    import stim

    def lines() -> Iterator[str]:
        yield f"I {history.run.n - 1}"
        for pauli, _, _ in events.get(positions.start - 1, ()) if seeded else ():
            yield f"MPP {_product(pauli)}"
        for position in in_time(positions):
            operation = history.run.operations[position] if position >= 0 else None
            if operation and operation.gate:
                sites = (str(site) for group in operation.groups for site in group)
                yield f"{operation.gate.name} {' '.join(sites)}"
            elif operation and operation.kind is Kind.ROTATION and operation.paulis[0]:
                yield f"SPP {_product(operation.paulis[0])}"
            for pauli, _, _ in events.get(position, ()):
                if operation is None or operation.kind is Kind.RESET:
                    yield f"R{'IXZY'[pauli[0][1]]} {pauli[0][0]}"
                else:
                    yield f"MPP {_product(pauli)}"

    return stim.Circuit("\n".join(lines()))


def _product(pauli: Pauli) -> str:
    return "*".join(f"{'IXZY'[letter]}{site}" for site, letter in pauli)
