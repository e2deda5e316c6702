"""The symptom of every outcome of every channel, with no arithmetic on the probabilities.

Effects add modulo 2, so it is enough to know those of the single flips. The circuit is unrolled,
and each channel is replaced by probes: one error for each flip, with a tag of its own and a fixed
probability. stim keeps errors with different tags apart, so its model lists each probe's symptom.

A gauge detector is random without any noise. stim lists each source of that randomness as an error
of probability 1/2. Those cost nothing, so two symptoms that differ by them are the same, and each
symptom is reduced to one standard form. That form is empty just if that randomness can hide the
symptom.

A window has probes in only the first and last passes of each loop. The passes between them still
run, as a loop without noise, so every symptom, tick and record is that of the whole circuit. It
knows only some sources of randomness, which can hide a witness but cannot make a false one.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from qenum.codes.sparse import support_of
from qenum.codes.sparse_echelon import SparseEchelon
from qenum.error_models.folding import Folding
from qenum.error_models.instructions import CORRELATED, Noise, can_be_noisy, targets_text
from qenum.error_models.loops import Error, Fault
from qenum.error_models.model_text import (
    OBSERVABLES,
    all_errors,
    fault_in,
    read_model,
    require_few,
)
from qenum.error_models.stim_costs import parsed, require_time
from qenum.runtime.deadline import check_time, in_time
from qenum.runtime.errors import CodeError

# A probe's probability means nothing, but must differ from the 1/2 by which a gauge is known.
_PROBE, GAUGE = 0.125, 0.5
# Measured: stim's time to analyse one probe.
_PROBE_SECONDS = 2e-6
# A symptom as a set, which adds fastest: its detectors, and `OBSERVABLES + i` for observable i.
Symptom = frozenset[int]
_NOTHING: Symptom = frozenset()
# For each level of nesting: the instruction's offset, the pass, and its repeats if it is a loop.
Frames = tuple[tuple[int, int, int], ...]


class Slot(NamedTuple):
    """One span of one instruction's targets, in one pass of the loops around it.

    Attributes:
        record: The index of its measurement result or herald, if it has one.
        probe: The number of its first probe. Bit i of an outcome belongs to `probe + i`.
    """

    noise: Noise
    span: int
    frames: Frames
    tick: int
    record: int
    probe: int


@dataclass(frozen=True)
class _Step:
    """One instruction of a block, ready to be written out many times.

    Attributes:
        text: The instruction without its noise, which is written wherever it has no probes.
        ticks: Those of the whole instruction, as are `records`.
        probes: For each channel, the lines of its probes with `{0}`, `{1}`, ... for their tags.
        width: How many numbers each channel's probes take.
        body: For a loop with noise in it, its steps, which run `repeats` times.
    """

    text: str
    ticks: int = 0
    records: int = 0
    noise: Noise | None = None
    probes: tuple[str, ...] = ()
    width: int = 0
    body: tuple["_Step", ...] = ()
    repeats: int = 0


class ProbedCircuit:
    """A circuit's channels. A chain of correlated errors has a slot for each branch, others one."""

    def __init__(self, circuit: Any, kept: int | None = None):
        """With `kept`, only that many passes at each end of a loop have channels."""
        steps, self._kept = _steps(circuit), kept
        require_few(flips := self._flip_count(steps))
        self.channels: list[list[Slot]] = []
        self._lines: list[str] = []
        self._tick = self._record = self._probe = 0
        self._chain: list[Slot] | None = []
        self._unroll(steps, (), 0)
        probed = parsed(self._lines)
        require_time(_PROBE_SECONDS * flips, "trace every outcome of this circuit")
        model = read_model(model_with_gauges(probed))
        self._lines.clear()
        errors = all_errors(model) if kept is None else Folding(model, 2 * kept).listed()
        self._symptoms, self.has_gauges = _probe_symptoms(errors)

    def symptoms(self, slot: Slot) -> Iterator[Symptom]:
        """That of each outcome that can happen."""
        sums = [_NOTHING]
        for bit in range(max(slot.noise.masks).bit_length()):
            flip = self._symptoms.get(slot.probe + bit)
            sums += [symptom ^ flip for symptom in sums] if flip else sums
        return map(sums.__getitem__, slot.noise.masks)

    def _skipped(self, step: _Step) -> int:
        return 0 if self._kept is None else max(step.repeats - 2 * self._kept, 0)

    def _flip_count(self, steps: tuple[_Step, ...]) -> int:
        return sum(
            (step.repeats - self._skipped(step)) * self._flip_count(step.body)
            + sum(lines.count("[") for lines in step.probes)
            for step in steps
        )

    def _unroll(self, steps: tuple[_Step, ...], outer: Frames, iteration: int) -> None:
        for offset, step in in_time(enumerate(steps)):
            frames = *outer, (offset, iteration, step.repeats)
            if step.body:
                self._unroll_loop(step, frames)
                continue
            if not step.probes:
                self._lines.append(step.text)
            if step.noise:
                self._add_channels(step, step.noise, frames)
            self._tick += step.ticks
            self._record += step.records

    def _unroll_loop(self, step: _Step, frames: Frames) -> None:
        skipped = self._skipped(step)
        early = (step.repeats - skipped) // 2
        for index in range(early):
            check_time()
            self._unroll(step.body, frames, index)
        if skipped:
            self._lines.append(_loop_text(skipped, step.body))
            self._tick += step.ticks // step.repeats * skipped
            self._record += step.records // step.repeats * skipped
            # A skipped pass may hold a certain branch, so no later one is known to be possible.
            self._chain = None
        for index in range(early + skipped, step.repeats):
            check_time()
            self._unroll(step.body, frames, index)

    def _add_channels(self, step: _Step, noise: Noise, frames: Frames) -> None:
        # As in stim's sampler, a chain lasts until the next E, whatever comes in between.
        if noise.name == "E":
            self._chain = []
        chain = self._chain if noise.name in CORRELATED else []
        if chain is None or (chain and 1 in chain[-1].noise.outcomes.values()):
            return
        for span, lines in enumerate(step.probes):
            slot = Slot(noise, span, frames, self._tick, self._record + span, self._probe)
            self._lines.append(lines.format(*range(self._probe, self._probe + step.width)))
            self._probe += step.width
            channel = chain if noise.name in CORRELATED else []
            if not channel:
                self.channels.append(channel)
            channel.append(slot)


def _steps(circuit: Any) -> tuple[_Step, ...]:
    """A circuit without loops has the same instructions in every round, so each is read once."""
    known: dict[tuple[str, tuple[float, ...]], _Step] = {}

    def step_of(instruction: Any) -> _Step:
        if not can_be_noisy(instruction.name):
            return _step(instruction)
        # The text rounds the probabilities.
        if (key := (str(instruction), tuple(instruction.gate_args_copy()))) not in known:
            known[key] = _step(instruction)
        return known[key]

    return tuple(map(step_of, circuit))


def _step(instruction: Any) -> _Step:
    if instruction.name == "REPEAT":
        block, repeats = instruction.body_copy(), instruction.repeat_count
        body = _steps(block)
        ticks, records = repeats * block.num_ticks, repeats * block.num_measurements
        if any(step.noise or step.body for step in body):
            return _Step(_loop_text(repeats, body), ticks, records, body=body, repeats=repeats)
        return _Step(_loop_text(repeats, body), ticks, records)
    records = instruction.num_measurements
    if not can_be_noisy(instruction.name):
        return _Step(str(instruction), int(instruction.name == "TICK"))
    noise = Noise.of(instruction)
    if noise.outcomes:
        width = max(noise.outcomes).bit_length()
        probes = tuple(_probes(noise, noise.targets[a:b], width) for a, b in noise.spans)
        return _Step(noise.noiseless_text, 0, records, noise, probes, width)
    # An E that cannot happen still ends the chain before it.
    return _Step(noise.noiseless_text, 0, records, noise if noise.name == "E" else None)


def _loop_text(repeats: int, body: tuple[_Step, ...]) -> str:
    return "\n".join([f"REPEAT {repeats} {{", *(step.text for step in body), "}"])


def _probes(noise: Noise, targets: list[Any], width: int) -> str:
    if noise.is_measurement or noise.name in CORRELATED:
        gate = noise.name if noise.is_measurement else "E"
        return f"{gate}[{{0}}]({_PROBE}) {targets_text(targets)}"
    lines = [f"MPAD[{{0}}]({_PROBE}) 0"] * noise.is_heralded
    for bit in range(1, width):
        index, letter = divmod(bit - 1, 2)
        lines.append(f"{'XZ'[letter]}_ERROR[{{{bit}}}]({_PROBE}) {targets[index].value}")
    return "\n".join(lines)


def model_with_gauges(circuit: Any) -> Any:
    try:
        return circuit.detector_error_model(allow_gauge_detectors=True)
    except ValueError as error:
        raise CodeError(
            f"stim cannot build this circuit's error model: {str(error).splitlines()[0]}"
        ) from error


def _probe_symptoms(errors: Iterable[Error]) -> tuple[dict[int, Symptom], bool]:
    symptoms, gauges = {}, SparseEchelon()
    for detectors, mask, probability, tag in in_time(errors):
        if probability == GAUGE:
            gauges.insert(_symptom_of(detectors, mask))
        else:
            symptoms[int(tag)] = _symptom_of(detectors, mask)
    return {probe: gauges.reduced(symptom) for probe, symptom in symptoms.items()}, bool(gauges)


def _symptom_of(detectors: tuple[int, ...], mask: int) -> Symptom:
    return frozenset([*detectors, *(OBSERVABLES + i for i in support_of(mask))])


def fault_of(symptom: Symptom) -> Fault:
    return fault_in(sorted(symptom))
