"""The code of a measured circuit, and its code at each tick. Each is verified, or refused."""

import bisect
import contextlib
import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

from qenum.adapters.circuits import flows, remarks, unrolling
from qenum.adapters.circuits import program as programs
from qenum.adapters.circuits.candidates import Candidate, Found, Style
from qenum.adapters.circuits.choices import Choices
from qenum.adapters.circuits.cuts import WHOLE, Cut, Frame
from qenum.adapters.circuits.stages import is_same_stage, is_scattered, stages_of, unchecked_site
from qenum.adapters.circuits.stretches import claim_of
from qenum.adapters.circuits.subsystems import gauge_groups, gauge_window
from qenum.codes.code import Code, code_from_rows
from qenum.codes.group import Group
from qenum.codes.origin import Moments, Origin, kept_tick
from qenum.codes.sparsify import sparsify
from qenum.runtime.deadline import check_time
from qenum.runtime.errors import CodeError, distinct_indices
from qenum.runtime.messages import Message


@dataclass(frozen=True)
class Options:
    """Those of `as_code` that choose between readings, and the advice if none does."""

    data_qubits: Any = None
    gauge: bool = False
    k: int | None = None
    last_resort: str = "pass the stabilizers instead."
    advises_states: bool = True


class MeasuredCircuit:
    """A stim circuit with measurements, read once."""

    def __init__(self, circuit: Any, options: Options):
        data = options.data_qubits
        if data is not None:
            data = distinct_indices(data, circuit.num_qubits, "data_qubits")
        self._circuit, self._options = circuit.copy(), replace(options, data_qubits=data)
        self.program = programs.read_program(circuit, data or ())
        self._coordinates = circuit.get_final_qubit_coordinates()
        self._codes: dict[Group, Code] = {}
        for run in unrolling.runs(self.program):
            try:
                self._choices = Choices(run, options.gauge)
                self._candidates = self._candidates_of(self._choices)
                break
            except unrolling.Unsettled:
                continue

    def _candidates_of(self, choices: Choices) -> list[Candidate]:
        """Those that fit the options. An option that asks for a candidate lifts its doubt."""
        data, k = self._options.data_qubits, self._options.k
        if not choices.drawings:
            raise CodeError(
                "No qubits of this circuit interact, so it measures no code. Pass the circuit of "
                f"the syndrome measurements. Otherwise {self._options.last_resort}"
            )
        sites = None if data is None else list(map(self.program.qubits.index, data))
        found = choices.all() if sites is None else choices.on_data(sites)
        if k == 0 and all(each.found.k for each in found):
            found = choices.states(sites) or found
        given = {"k": k is not None, "data_qubits": data is not None}
        fitting = [each for each in found if k in (None, each.found.k)] or found
        return [replace(e, doubt=None) if given.get(e.option) else e for e in fitting]

    def _chosen(self) -> Candidate:
        if len(self._candidates) == 1 and not (only := self._candidates[0]).doubt:
            objection = remarks.objection(only, self.program)
            if objection is None or self._options.data_qubits is not None:
                return only
            cause, bare = objection
            advice = self._advice(only, bare) + self._advice(only) * bool(bare)
            raise CodeError(f"{cause} {advice}Otherwise {self._options.last_resort}")
        if not self._candidates:
            raise CodeError(self._without_candidates())
        doubts = (each.doubt for each in self._candidates if each.doubt)
        cause = next(doubts, "The circuit can be read in several ways.")
        advice = "".join(map(self._advice, self._candidates))
        raise CodeError(f"{cause} {advice}Otherwise {self._options.last_resort}")

    def _without_candidates(self) -> str:
        if self._options.data_qubits is not None:
            return (
                "The circuit's measurements leave no code on ‹data_qubits=› alone. Name the qubits "
                "on which the data starts, or leave the option out. Otherwise "
                f"{self._options.last_resort}"
            )
        return (
            "No code explains all of the circuit's measurements: none was found in one round and "
            "again in the next, and it is no plain round of checks. More rounds may show one, or "
            "‹data_qubits=›. If it is an encoder, remove the measurements. Otherwise "
            f"{self._options.last_resort}"
        )

    def _advice(self, candidate: Candidate, more: Sequence[int] = ()) -> str:
        """A sentence with the option that asks for this candidate, on these further sites too."""
        found = candidate.found
        if candidate.style is Style.STATE and not self._options.advises_states:
            return ""
        has_ticks = candidate.history.run.ticks and _yields_to_tick(candidate)
        at_tick = "Pass ‹tick=› for the stabilizer at one moment. " if has_ticks else ""
        if candidate.option == "gauge":
            return f"Pass ‹gauge=True› for the subsystem code. {at_tick}"
        if candidate.option == "tick":
            return at_tick
        sites = candidate.wires if candidate.history.roles.splits else found.sites
        qubits = sorted(self.program.qubits[site] for site in (*sites, *more))
        option = f"‹data_qubits={qubits}›"
        if candidate.option == "k":
            is_alone = sum(each.found.k == found.k for each in self._candidates) == 1
            option = f"‹k={found.k}›" if is_alone else f"‹k={found.k}› and {option}"
        size = f"[[{len(found.sites) + len(more)},{found.k + len(more)}]]"
        kind = "state that it prepares" if candidate.style is Style.STATE else "code"
        return f"Pass {option} for the {size} {kind}. "

    def code(self) -> Code:
        """The steady code on the fewest qubits, with its other stages; or that of a single pass."""
        chosen = self._chosen()
        when = "between rounds" if chosen.steady else "before its readout"
        when = "at its end" if chosen.style is Style.STATE else when
        frames = self._stages(chosen)
        notes = [*remarks.changes(chosen, len(frames)), *remarks.dropped(chosen, self.program)]
        founds = [chosen.found, *self._groups_at(chosen, frames[1:])]
        first, *others = (self._code(chosen, *each, when, notes) for each in zip(frames, founds))
        assert first.origin is not None
        return replace(first, origin=replace(first.origin, other_stages=tuple(others)))

    def _stages(self, chosen: Candidate) -> list[Frame]:
        one_moment = f"‹tick=› for the code at one moment. Otherwise {self._options.last_resort}"
        if (site := unchecked_site(chosen)) is not None:
            raise CodeError(
                f"After some measurements no check acts on qubit {self.program.qubits[site]}, "
                f"though it holds a logical qubit, so d is 1 there. Pass {one_moment}"
            )
        history, frames = chosen.history, stages_of(chosen)
        if len(frames) > 1 and is_scattered(chosen):
            cuts = history.cuts_at(list(history.run.ticks.values()))
            marked = list(filter(history.is_clean, (self._frame_at(chosen, cut) for cut in cuts)))
            if not all(any(is_same_stage(history, f, each) for each in marked) for f in frames):
                raise CodeError(
                    "Gates within the data change the code from one measurement to the next. These "
                    "codes may be meant, or be a router's half-done swaps. Put a TICK or barrier "
                    f"after each that is meant, before you transpile. Or pass {one_moment}"
                )
        return frames

    def moment(self, tick: int | None) -> tuple[Candidate, Code]:
        """The reading at this tick or, without one, where `code` reads it; and its code."""
        chosen = self._chosen() if tick is None else self._for_ticks()
        if tick is None:
            return chosen, self._code(chosen, chosen.frame, chosen.found, "between rounds")
        code, history = self.code_at(tick), chosen.history
        (cut,) = history.cuts_at([history.run.ticks[kept_tick(tick, history.run.repeats)]])
        return replace(chosen, frame=self._frame_at(chosen, cut)), code

    def sightings(self) -> Iterator[Code]:
        """The code after each measurement, or all that an ambiguous circuit may mean."""
        founds = chain((each.found for each in self._candidates), self._choices.unverified())
        with contextlib.suppress(CodeError):
            chosen = self._for_ticks()
            history = chosen.history
            ends = {each.position for each in history.cuts} | {
                at + 1 for at in history.measurements
            }
            frames = [self._frame_at(chosen, cut) for cut in history.cuts_at(sorted(ends))]
            pairs = zip(frames, self._found_at(chosen, frames))
            own = (Found.of(history, frame, found.group) for frame, found in pairs)
            founds = chain(own, (e for e in founds if len(e.sites) == len(chosen.found.sites)))
            return (self._plain_code(each) for each in founds if each.k == chosen.found.k)
        return (self._plain_code(each) for each in founds if each.sites)

    def code_at(self, tick: int, fix_gauge: bool = False) -> Code:
        """`fix_gauge` gives the stabilizer of the moment, even in a subsystem code."""
        programs.check_tick(tick, self._circuit.num_ticks)
        chosen = self._for_ticks()
        ((_, code),) = self._at_ticks(
            replace(chosen, style=Style.STABILIZER) if fix_gauge else chosen, [tick]
        )
        if code is None:
            raise CodeError(
                f"At tick {tick} no stabilizer joins two qubits, so there is no code. "
                "‹qenum.timeline› lists the ticks that have one."
            )
        return code

    def moments(self) -> Moments:
        chosen = self._for_ticks()
        run = chosen.history.run
        return Moments(tuple(self._at_ticks(chosen, list(run.ticks))), tuple(run.repeats))

    def _for_ticks(self) -> Candidate:
        if len(self._candidates) == 1 and _yields_to_tick(self._candidates[0]):
            return self._candidates[0]
        return self._chosen()

    def _at_ticks(
        self, chosen: Candidate, ticks: Sequence[int]
    ) -> Iterator[tuple[int, Code | None]]:
        history, run = chosen.history, chosen.history.run
        cuts = history.cuts_at([run.ticks[kept_tick(tick, run.repeats)] for tick in ticks])
        frames = [self._frame_at(chosen, cut) for cut in cuts]
        for tick, frame, found in zip(ticks, frames, self._found_at(chosen, frames)):
            check_time()
            is_code = frame.n and (self._options.data_qubits is not None or not frame.disagreement)
            yield tick, self._code(chosen, frame, found, f"at tick {tick}") if is_code else None

    @staticmethod
    def _groups_at(chosen: Candidate, frames: list[Frame]) -> list[Found]:
        if chosen.style is Style.SUBSYSTEM and frames:
            return gauge_groups(chosen, frames, gauge_window(chosen))
        return [Found(frame.stabilizer, frame.sites) for frame in frames]

    def _found_at(self, chosen: Candidate, frames: list[Frame]) -> Iterator[Found]:
        for frame, found in zip(frames, self._groups_at(chosen, frames)):
            check_time()
            if self._options.data_qubits is not None:
                data = chosen.history.data_sites(frame.position)
                found = Found(found.group, sorted(data.union(found.sites) - frame.fixed.keys()))
            yield found

    @staticmethod
    def _frame_at(chosen: Candidate, cut: Cut) -> Frame:
        """A tick looks back as far as the frame before it, and ahead as far as the next."""
        frames = chosen.steady or [chosen.frame]
        index = bisect.bisect(frames, cut.position, key=lambda frame: frame.position)
        before, after = frames[max(index - 1, 0)], frames[min(index, len(frames) - 1)]
        first = cut.frame((before.window[0], after.window[1]))
        if chosen.style is Style.STATE or (first.k and not first.disagreement):
            return first
        # Between two stages the next one may not fit yet, and the past alone is the code.
        windows = [WHOLE, cut.before_observables(), (before.window[0], math.inf)]
        others = (*cut.level_frames(cut.levels), *map(cut.frame, windows))
        return next((each for each in others if each.k and not each.disagreement), first)

    def _plain_code(self, found: Found) -> Code:
        group = found.group.on_sites(found.sites).canonical()
        if group not in self._codes:
            rows = sparsify(group).rows
            self._codes[group] = code_from_rows(group.field, group.n, rows, gauge=True)
        qubits = tuple(self.program.qubits[site] for site in found.sites)
        return replace(self._codes[group], circuit_qubits=qubits)

    def _code(
        self, chosen: Candidate, frame: Frame, found: Found, when: str, notes: Sequence[str] = ()
    ) -> Code:
        claim = claim_of(chosen.history, frame, found)
        if self._options.gauge:
            # The user's gauge group may have a centre that the schedule never comes to know.
            claim = replace(claim, stabilizer=frame.stabilizer)
        if cause := flows.refutation(claim):
            advice = "Name the data with" if self._options.data_qubits is None else "Leave out"
            raise CodeError(
                f"The circuit seems to hold a [[{len(found.sites)},{found.k}]] code {when}, but "
                f"stim's flows refute that: {cause}. {advice} ‹data_qubits=›. Otherwise "
                f"{self._options.last_resort}"
            )
        code, sentence = self._plain_code(found), remarks.sentence(chosen, found, when)
        moments = functools.partial(_moments, self._circuit, self._options)
        evidence = remarks.evidence(chosen.history, frame, len(claim.stabilizer.rows), found.k)
        said = sentence, *notes, *([remarks.NOISY] if self.program.noisy else [])
        places = {q: tuple(self._coordinates[q]) for q in code.qubits if q in self._coordinates}
        return replace(
            code,
            coordinates=places,
            notes=tuple(map(Message, said)),
            origin=Origin(sentence, evidence, when, moments if self._circuit.num_ticks else None),
        )


def _yields_to_tick(candidate: Candidate) -> bool:
    """A tick says which moment is meant, and in which gauge."""
    return candidate.option in ("tick", "gauge") and candidate.style is not Style.SUBSYSTEM


def _moments(circuit: Any, options: Options) -> Moments:
    return MeasuredCircuit(circuit, options).moments()
