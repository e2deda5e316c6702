"""The code of a measured circuit, and its code at each tick."""

import bisect
import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from qenum.adapters.circuits import program as programs
from qenum.adapters.circuits import refusals, remarks, unrolling
from qenum.adapters.circuits.choosing import choose
from qenum.adapters.circuits.cuts import WHOLE, Cut, Frame
from qenum.adapters.circuits.rounds import Flaw, Found, Style
from qenum.adapters.circuits.subsystems import gauge_groups
from qenum.codes.code import Code, code_from_rows
from qenum.codes.group import Group
from qenum.codes.origin import Moments, Origin, kept_tick
from qenum.codes.sparsify import sparsify
from qenum.runtime.errors import CodeError, distinct_indices
from qenum.runtime.warn import warn


@dataclass(frozen=True)
class Options:
    """`state` lets a preparation whose data is read out count as its state."""

    data_qubits: Any = None
    gauge: bool = False
    state: bool = False


class MeasuredCircuit:
    """A stim circuit with measurements, read once."""

    def __init__(self, circuit: Any, options: Options):
        data = options.data_qubits
        if data is not None:
            data = distinct_indices(data, circuit.num_qubits, "data_qubits")
        self._circuit, self._options = circuit.copy(), replace(options, data_qubits=data)
        self._program = programs.read_program(circuit, data or ())
        self._coordinates = circuit.get_final_qubit_coordinates()
        self._codes: dict[Group, Code] = {}
        for run in unrolling.runs(self._program):
            try:
                self._choose(run, data)
                break
            except unrolling.Unsettled:
                continue

    def _choose(self, run: unrolling.Run, data: Sequence[int] | None) -> None:
        sites = None if data is None else list(map(self._program.qubits.index, data))
        self._chooser, rounds = choose(run, self._options.gauge, sites)
        if self._options.state and (rounds.flaw or rounds.given) and rounds.history.guess.marked:
            state = self._chooser.state(rounds.history.guess.data)
            rounds = rounds if state.flaw else state
        self._rounds = rounds

    def _refusal(self) -> CodeError:
        return refusals.refusal(self._chooser, self._rounds, self._program.qubits)

    def code(self) -> Code:
        """The steady code on the fewest qubits, or else the one before the readout."""
        rounds = self._rounds
        if rounds.flaw or rounds.frame is None:
            raise self._refusal()
        when = "between rounds" if rounds.period or not rounds.has_stages else "before its readout"
        when = "at its end" if rounds.style is Style.STATE else when
        code = self._code(rounds.found, rounds.frame, when, remarks.changes(rounds))
        assert code.origin is not None
        if code.origin.check and code.origin.doubtful:
            reason = code.origin.check[1].removeprefix(remarks.SOUND)
            warn(f"The reading is in doubt: {reason}.")
        return code

    def code_at(self, tick: int, fix_gauge: bool = False) -> Code:
        """`fix_gauge` gives the stabilizer of the moment, even in a subsystem code."""
        programs.check_tick(tick, self._circuit.num_ticks)
        ((_, code),) = self._at_ticks([tick], fix_gauge)
        if code is None:
            raise CodeError(
                f"At tick {tick} no stabilizer joins two qubits, so there is no code. "
                "qenum.timeline lists the ticks that have one."
            )
        return code

    def moments(self) -> Moments:
        run = self._chooser.run
        return Moments(tuple(self._at_ticks(list(run.ticks))), tuple(run.repeats))

    def _at_ticks(
        self, ticks: Sequence[int], fix_gauge: bool = False
    ) -> Iterator[tuple[int, Code | None]]:
        rounds, run = self._rounds, self._chooser.run
        history = rounds.history
        if rounds.flaw is Flaw.TWO_GAUGES and not rounds.is_plain:
            raise self._refusal()
        if rounds.flaw not in (None, Flaw.FOLDED) and not (history.guess.marked and history.cuts):
            raise self._refusal()
        cuts = history.cuts_at([run.ticks[kept_tick(tick, run.repeats)] for tick in ticks])
        frames = list(map(self._frame_at, cuts))
        groups = [Found(frame.stabilizer, frame.sites) for frame in frames]
        if rounds.style is Style.SUBSYSTEM and rounds.frame and not fix_gauge:
            groups = gauge_groups(rounds, frames, rounds.frame.window, rounds.folded)
        for tick, frame, found in zip(ticks, frames, groups):
            if rounds.given:
                wires = enumerate(history.wires.at(frame.position))
                data = {site for site, wire in wires if wire in history.guess.data}
                found = Found(found.group, sorted(data.union(found.sites) - frame.fixed.keys()))
            yield tick, self._code(found, frame, f"at tick {tick}") if frame.n else None

    def _frame_at(self, cut: Cut) -> Frame:
        """A tick looks back as far as the frame before it, and ahead as far as the next."""
        rounds = self._rounds
        frames = list(rounds.returns) or rounds.frames
        windows = [WHOLE]
        if frames:
            index = bisect.bisect(frames, cut.position, key=lambda frame: frame.position)
            before, after = frames[max(index - 1, 0)], frames[min(index, len(frames) - 1)]
            # Between two stages the next one may not fit yet, and the past alone is the code.
            windows = [(before.window[0], limit) for limit in (after.window[1], math.inf)]
        first = cut.frame(windows[0])
        if rounds.style is Style.STATE or (first.k and not first.disagreement):
            return first
        past = cut.frame(windows[-1])
        fits = past.k == first.k and not past.disagreement
        return rounds.windows.best(cut) or (past if fits else first)

    def _code(self, found: Found, frame: Frame, when: str, notes: tuple[str, ...] = ()) -> Code:
        rounds, program = self._rounds, self._program
        group = found.group.on_sites(found.sites).canonical()
        if group not in self._codes:
            rows = sparsify(group).rows
            self._codes[group] = code_from_rows(group.field, group.n, rows, gauge=True)
        code, qubits = self._codes[group], tuple(program.qubits[site] for site in found.sites)
        sentence = remarks.sentence(rounds, code, when)
        check = remarks.check(rounds, found, frame, program)
        moments = functools.partial(_moments, self._circuit, self._options)
        return replace(
            code,
            circuit_qubits=qubits,
            coordinates={q: tuple(self._coordinates[q]) for q in qubits if q in self._coordinates},
            notes=(sentence, *notes),
            origin=Origin(sentence, check, when, moments if self._circuit.num_ticks else None),
        )


def _moments(circuit: Any, options: Options) -> Moments:
    return MeasuredCircuit(circuit, options).moments()
