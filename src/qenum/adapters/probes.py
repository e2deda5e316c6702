"""The effect of every outcome of every channel, with no arithmetic on the probabilities.

Effects add modulo 2, so it is enough to know those of the single flips. The circuit is unrolled,
and each channel is replaced by probes: one error for each flip, with a tag of its own and a fixed
probability. stim keeps errors with different tags apart, so its model lists each probe's effect.

A gauge detector is random without any noise. stim lists each source of that randomness as an error
of probability 1/2. Those cost nothing, so two effects that differ by them are the same, and each
effect is reduced to one standard form. That form is empty just if chance can hide the effect.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from qenum.adapters.channels import CORRELATED, Noise, can_be_noisy
from qenum.adapters.model_text import Effect, errors_of, require_few
from qenum.runtime.errors import CodeError

# A probe's probability means nothing, but must differ from the 1/2 by which a gauge is known.
_PROBE, _GAUGE = 0.125, 0.5
_NOTHING: Effect = frozenset()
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
        text: What is written once, whatever the noise.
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

    def __init__(self, circuit: Any):
        import stim

        steps = _steps(circuit)
        require_few(_flip_count(steps))
        self.channels: list[list[Slot]] = []
        self._lines: list[str] = []
        self._tick = self._record = self._probe = 0
        self._chain: list[Slot] = []
        self._unroll(steps, (), 0)
        try:
            model = stim.Circuit("\n".join(self._lines)).detector_error_model(
                allow_gauge_detectors=True
            )
        except ValueError as error:
            raise CodeError(
                f"stim cannot build this circuit's error model: {str(error).splitlines()[0]}"
            ) from error
        self._lines.clear()
        self._effects = _probe_effects(model)

    def outcomes(self, channel: int) -> Iterator[tuple[Effect, Slot, int]]:
        """Each outcome that can happen, as its effect, its slot and its mask."""
        for slot in self.channels[channel]:
            sums = [_NOTHING]
            for bit in range(max(slot.noise.outcomes).bit_length()):
                flip = self._effects.get(slot.probe + bit)
                sums += [effect ^ flip for effect in sums] if flip else sums
            for mask in slot.noise.outcomes:
                yield sums[mask], slot, mask

    def _unroll(self, steps: tuple[_Step, ...], outer: Frames, iteration: int) -> None:
        for offset, step in enumerate(steps):
            frames = *outer, (offset, iteration, step.repeats)
            for each in range(step.repeats):
                self._unroll(step.body, frames, each)
            self._lines.append(step.text)
            if step.noise:
                self._add_channels(step, step.noise, frames)
            self._tick += step.ticks
            self._record += step.records

    def _add_channels(self, step: _Step, noise: Noise, frames: Frames) -> None:
        # As in stim's sampler, a chain lasts until the next E, whatever comes in between.
        if noise.name == "E":
            self._chain = []
        chained = noise.name in CORRELATED
        if chained and self._chain and 1 in self._chain[-1].noise.outcomes.values():
            return
        for span, lines in enumerate(step.probes):
            slot = Slot(noise, span, frames, self._tick, self._record + span, self._probe)
            self._lines.append(lines.format(*range(self._probe, self._probe + step.width)))
            self._probe += step.width
            channel = self._chain if chained else []
            if not channel:
                self.channels.append(channel)
            channel.append(slot)


def _steps(circuit: Any) -> tuple[_Step, ...]:
    return tuple(map(_step, circuit))


def _step(instruction: Any) -> _Step:
    if instruction.name == "REPEAT":
        block, repeats = instruction.body_copy(), instruction.repeat_count
        body = _steps(block)
        if any(step.noise or step.body for step in body):
            return _Step("", body=body, repeats=repeats)
        text = "\n".join([f"REPEAT {repeats} {{", *(step.text for step in body), "}"])
        return _Step(text, repeats * block.num_ticks, repeats * block.num_measurements)
    records = instruction.num_measurements
    if not can_be_noisy(instruction.name):
        return _Step(str(instruction), int(instruction.name == "TICK"))
    noise = Noise.of(instruction)
    if noise.outcomes:
        width = max(noise.outcomes).bit_length()
        probes = tuple(_probes(noise, noise.targets[a:b], width) for a, b in noise.spans)
        return _Step("", 0, records, noise, probes, width)
    if noise.is_measurement:
        return _Step(str(instruction), 0, records)
    # An E that cannot happen still ends the chain before it.
    return _Step("MPAD" + " 0" * records, 0, records, noise if noise.name == "E" else None)


def _probes(noise: Noise, targets: list[Any], width: int) -> str:
    if noise.is_measurement or noise.name in CORRELATED:
        gate = noise.name if noise.is_measurement else "E"
        return f"{gate}[{{0}}]({_PROBE}) {' '.join(map(_target_text, targets))}"
    lines = [f"MPAD[{{0}}]({_PROBE}) 0"] * noise.is_heralded
    for bit in range(1, width):
        index, letter = divmod(bit - 1, 2)
        lines.append(f"{'XZ'[letter]}_ERROR[{{{bit}}}]({_PROBE}) {targets[index].value}")
    return "\n".join(lines)


def _target_text(target: Any) -> str:
    """Signs are left out, since they change no effect."""
    return "*" if target.is_combiner else f"{target.pauli_type.strip('I')}{target.value}"


def _flip_count(steps: tuple[_Step, ...]) -> int:
    return sum(
        step.repeats * _flip_count(step.body) + sum(lines.count("[") for lines in step.probes)
        for step in steps
    )


def _probe_effects(model: Any) -> dict[int, Effect]:
    effects: dict[int, Effect] = {}
    gauges: dict[int, Effect] = {}
    for tag, probability, effect in errors_of(model):
        if probability != _GAUGE:
            effects[int(tag)] = effect
        elif gauge := _reduced(effect, gauges):
            gauges[max(gauge)] = gauge
    return {probe: _reduced(effect, gauges) for probe, effect in effects.items()}


def _reduced(effect: Effect, gauges: dict[int, Effect]) -> Effect:
    """Add gauge flips, each listed under its last detector, until none of those is left."""
    while gauges and (leading := [detector for detector in effect if detector in gauges]):
        effect ^= gauges[max(leading)]
    return effect
