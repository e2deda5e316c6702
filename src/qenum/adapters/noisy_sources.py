"""A noisy circuit, an error model or a noisy code as channels, and the model that they make.

A channel takes one outcome at a time, but a model's faults are independent. Many channels equal
some independent flips, which `equal_flips.py` finds. Otherwise each effect of the channel is taken
as an independent fault with its own chance, as stim does. Two of them can then happen together,
which can change even the leading term of a rate. So the instruction is named in `approximated`.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from qenum.codes.code import Code
from qenum.codes.group import Group
from qenum.error_models.channels import CORRELATED, targets_text
from qenum.error_models.equal_flips import equal_flips
from qenum.error_models.loops import Fault
from qenum.error_models.model_text import fault_of, read_model, require_few, stim_targets
from qenum.error_models.probes import ProbedCircuit, Slot
from qenum.rates.model import NoisyModel
from qenum.runtime.errors import CodeError
from qenum.search.columns import Columns

_NO_COLUMN = -1


class Channel(NamedTuple):
    """One place where noise acts.

    Attributes:
        name: Its instruction, tag and qubits, which all passes of a loop share.
        columns: The column of each outcome, or -1 where the outcome has no effect.
        chances: Of each outcome. In a chain of correlated errors, given that no earlier one came.
        masks: The bits that each outcome flips, or none for a chain.
    """

    name: str
    columns: tuple[int, ...]
    chances: tuple[float, ...]
    masks: tuple[int, ...] = ()


@dataclass(frozen=True)
class NoisySource:
    """The channels of a source, and the effect of each column that they name."""

    effects: Sequence[Fault]
    channels: Sequence[Channel]
    letters: int
    detectors: int
    observables: int

    @property
    def largest_scale(self) -> float:
        """The factor on all noise at which some channel becomes certain."""
        totals = ((sum if each.masks else max)(each.chances) for each in self.channels)
        return 1 / top if (top := max(totals, default=0)) else math.inf

    def model(self, scale: float = 1) -> tuple[NoisyModel, tuple[str, ...]]:
        """The model with all noise scaled, and the instructions that it only approximates."""
        chances, slopes = [0.0] * len(self.effects), [0.0] * len(self.effects)
        approximated: dict[str, None] = {}
        for channel in self.channels:
            for column, chance in zip(channel.columns, channel.chances):
                if column != _NO_COLUMN:
                    slopes[column] += scale * chance
            if self.letters > 1:
                continue
            faults, is_exact = _independent_faults(channel, scale)
            if not is_exact:
                gate = channel.name.split()[0].partition("[")[0]
                approximated[gate if channel.masks else CORRELATED[1]] = None
            for column, chance in faults:
                chances[column] = chances[column] * (1 - chance) + (1 - chances[column]) * chance
        tables = np.array(slopes if self.letters > 1 else chances), np.array(slopes)
        model = NoisyModel(self.effects, *tables, self.letters, self.detectors, self.observables)
        return model, tuple(approximated)

    def budget(self, shares: np.ndarray, slopes: np.ndarray) -> dict[str, float]:
        """Hand each column's share to its channels, as they add to its slope. Largest first."""
        per_slope = np.divide(shares, slopes, out=np.zeros(len(slopes)), where=slopes > 0).tolist()
        totals: defaultdict[str, float] = defaultdict(float)
        for name, columns, chances, _ in self.channels:
            parts = (per_slope[c] * p for c, p in zip(columns, chances) if c != _NO_COLUMN)
            totals[name] += sum(parts)
        return dict(sorted(((n, s) for n, s in totals.items() if s), key=lambda pair: -pair[1]))


def _independent_faults(channel: Channel, scale: float) -> tuple[list[tuple[int, float]], bool]:
    """The chance of each fault by its column, and whether they equal the channel."""
    merged: defaultdict[int, float] = defaultdict(float)
    reached = 1.0
    for column, chance in zip(channel.columns, channel.chances):
        merged[column] += reached * scale * chance
        reached *= 1 if channel.masks else 1 - scale * chance
    merged.pop(_NO_COLUMN, None)
    flips = len(merged) > 1 and channel.masks and equal_flips(channel.masks, channel.chances, scale)
    if not flips:
        return list(merged.items()), len(merged) < 2
    return [pair for pair in zip(channel.columns, flips) if pair[0] != _NO_COLUMN], True


def of_circuit(circuit: Any, deadline: float = math.inf) -> NoisySource:
    probed = ProbedCircuit(circuit, deadline)
    if probed.has_gauges:
        raise CodeError(
            "Some detector or observable of this circuit is random even without noise, so its "
            "shots have no error rate. Remove that detector, or give an error model."
        )
    number: dict[frozenset[int], int] = {frozenset(): _NO_COLUMN}
    channels = []
    for index, slots in enumerate(probed.channels):
        outcomes = list(probed.outcomes(index))
        columns = tuple(number.setdefault(effect, len(number) - 1) for effect, _, _ in outcomes)
        chances = tuple(slot.noise.outcomes[mask] for _, slot, mask in outcomes)
        masks = () if slots[0].noise.name in CORRELATED else tuple(slots[0].noise.outcomes)
        channels.append(Channel(_name_of(slots), columns, chances, masks))
    effects = list(map(fault_of, number))[1:]
    return NoisySource(effects, channels, 1, circuit.num_detectors, circuit.num_observables)


def _name_of(slots: Sequence[Slot]) -> str:
    def names() -> Iterator[str]:
        for noise, span, *_ in slots:
            tag, targets = noise.instruction.tag, noise.targets[slice(*noise.spans[span])]
            text = targets_text(targets).replace(" * ", "*")
            yield f"{noise.name}[{tag}] {text}" if tag else f"{noise.name} {text}"

    return "; ".join(names())


def of_error_model(model: Any) -> NoisySource:
    require_few(model.num_errors)
    number: dict[Fault, int] = {}
    channels = []
    # Unrolled, a loop that shifts no detector still adds the chance of each pass.
    for detectors, mask, chance, tag in read_model(model.flattened()).unrolled():
        if detectors or mask:
            targets = " ".join(map(str, stim_targets((detectors, mask))))
            name = f"error[{tag}] {targets}" if tag else f"error {targets}"
            column = number.setdefault((detectors, mask), len(number))
            channels.append(Channel(name, (column,), (chance,), (1,)))
    return NoisySource(list(number), channels, 1, model.num_detectors, model.num_observables)


def of_code(code: Code, chances: np.ndarray, checks: Group | None = None) -> NoisySource:
    """`chances` has those of X, Z and Y for each qubit. Observables 2j and 2j + 1 say whether an
    error holds the X and the Z of logical qubit j. `checks` are other generators than its own."""
    checks = checks or code.stabilizer
    tags = checks.spanned_by(row for x, z in code.logical_pairs for row in (z[0], x[0]))
    tripped: list[list[int]] = [[] for _ in range(3 * code.n)]
    for index, row in enumerate(checks.rows):
        for site, letter in checks.letters_of(row).items():
            for other in {1, 2, 3} - {letter}:
                tripped[3 * site + other - 1].append(index)
    effects = list(zip(map(tuple, tripped), Columns.of(checks.spanned_by([]), tags).tags))
    channels = [
        Channel(f"qubit {site}", (3 * site, 3 * site + 1, 3 * site + 2), tuple(row), (1, 2, 3))
        for site, row in enumerate(chances.tolist())
    ]
    return NoisySource(effects, channels, 3, len(checks.rows), len(tags.rows))
