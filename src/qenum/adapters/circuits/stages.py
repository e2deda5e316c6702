"""The codes that a circuit holds in turn within one period.

Gates may only move a code, or turn each qubit's basis, which changes no distance. They do no more
if every error on one of its qubits arrives at the next moment as an error on one qubit. Otherwise,
and wherever a measurement undoes a check, the next moment is a stage of its own.

Stages come with measurements in layers. A router scatters those, and spreads a swap over several of
them, so a scattered measurement may leave a half-swapped code that nobody means. Such a moment is a
stage only if a tick marks it, and otherwise the circuit is refused.
"""

import bisect
import itertools
from collections import Counter
from dataclasses import replace

import numpy as np

from qenum.adapters.circuits import tables
from qenum.adapters.circuits.candidates import Candidate, Style
from qenum.adapters.circuits.cuts import Frame
from qenum.adapters.circuits.gates import Kind
from qenum.adapters.circuits.history import History
from qenum.adapters.circuits.roles import reset_wires


def stages_of(candidate: Candidate) -> list[Frame]:
    """The candidate's frame, and those of the other stages of its period."""
    history, own = candidate.history, candidate.frame
    if own not in candidate.steady:
        return [own]
    # Measurements do not change a gauge group, so only gates within the code can.
    is_gauged = candidate.style is Style.SUBSYSTEM
    if is_gauged and not history.wires.joins(candidate.wires, own.position, own.round_end):
        return [own]
    is_floquet = candidate.style is Style.FLOQUET
    last = max(f.round_end for f in candidate.steady if (f.n, f.k) == (own.n, own.k))
    stages, before = {own.stabilizer.rows: own}, own
    for late in _frames_until(candidate, last):
        frame = late if _splits_a_swap(history, late) else _after_its_layer(history, late)
        is_later = any(before.position <= each < frame.position for each in history.measurements)
        if is_later and _is_at_rest(history, frame) and frame.k == own.k:
            is_new = frame.stabilizer.rows not in stages
            if is_new and (is_floquet or not _only_moves(history, before, frame)):
                stages[frame.stabilizer.rows] = frame
            before = frame
    others = (_after_its_layer(history, frame) for frame in stages.values() if frame is not own)
    return list({frame.stabilizer.rows: frame for frame in (own, *others, own)}.values())


def _is_at_rest(history: History, frame: Frame) -> bool:
    return history.ends_layer(frame.position) and history.is_clean(frame)


def is_scattered(candidate: Candidate) -> bool:
    """Whether gates join the data in the steady rounds, and some measurement is in no layer."""
    history, steady = candidate.history, candidate.steady
    if not (steady and history.roles.splits and candidate.wires <= history.roles.data):
        return False
    layers = Counter(bisect.bisect(history.wires.gates, (at,)) for at in history.measurements)
    span = history.measurements[0], max(frame.round_end for frame in steady)
    return 1 in layers.values() and history.wires.joins(history.roles.data, *span)


def is_same_stage(history: History, one: Frame, other: Frame) -> bool:
    before, after = sorted((one, other), key=lambda frame: frame.position)
    return one.stabilizer.rows == other.stabilizer.rows or _only_moves(history, before, after)


def unchecked_site(candidate: Candidate) -> int | None:
    """A qubit that is left a logical qubit of its own, between two moments that check it.

    A frame holds only the qubits that its checks act on, so it would pass for a smaller code.
    """
    history, own = candidate.history, candidate.frame
    if own not in candidate.steady:
        return None
    frames = [own, *_frames_until(candidate, max(each.round_end for each in candidate.steady))]
    checked, bare = dict[int, Frame](), dict[int, int]()
    for frame in (each for each in frames if _is_at_rest(history, each)):
        wires, held = history.wires.at(frame.position), history.wires_of(frame)
        for wire in held & bare.keys():
            return None if folds_each_check(candidate) else bare[wire]
        checked |= dict.fromkeys(held, frame)
        for site, wire in enumerate(wires):
            if site in frame.fixed:
                checked.pop(wire, None)
            elif wire in checked and wire not in held and frame.k < checked[wire].k:
                bare[wire] = site
    return None


def _end_of_layer(history: History, frame: Frame) -> int:
    return 1 + max(position for position in history.forward if position < frame.position)


def _splits_a_swap(history: History, frame: Frame) -> bool:
    end = _end_of_layer(history, frame)
    return any(first < end <= last and not wires for first, last, wires in history.wires.runs)


def _after_its_layer(history: History, frame: Frame) -> Frame:
    """A cut waits for gates that may spell a swap, but a stage is what the measurements leave."""
    end = _end_of_layer(history, frame)
    if not any(each.groups for each in history.run.operations[end : frame.position]):
        return frame
    early = history.cuts_at([end])[0].frame((frame.window[0], -end))
    return early if history.is_clean(early) and early.k == frame.k else frame


def folds_each_check(candidate: Candidate) -> bool:
    """Whether the code's own qubits are measured, one at a time and without a reset.

    That is how a compiler measures a product of Paulis without an ancilla. Just after each
    measurement the circuit holds a smaller code, but nobody means that one.
    """
    if candidate.frame not in candidate.steady:
        candidate = replace(candidate, frame=candidate.steady[0])
    history, own = candidate.history, candidate.frame
    frames = [own, *_frames_until(candidate, own.round_end)]
    operations = history.run.operations[own.position : frames[-1].position]
    acting = [
        each
        for each in operations
        if each.kind in (Kind.MEASURE, Kind.PRODUCT) or (each.gate and each.gate.width > 1)
    ]
    in_layers = any(each.kind is Kind.PRODUCT or len(each.paulis) > 1 for each in acting) or any(
        first.kind is second.kind is Kind.MEASURE for first, second in itertools.pairwise(acting)
    )
    if in_layers or reset_wires(history.wires):
        return False
    alike = [frame for frame in frames if frame.n == own.n or not history.roles.splits]
    return not all(_only_moves(history, *pair) for pair in itertools.pairwise(alike))


def _frames_until(candidate: Candidate, last: int) -> list[Frame]:
    """The frames after the candidate's, up to the end of the layer that holds this position."""
    own, steady = candidate.frame, {frame.position: frame for frame in candidate.steady}
    cuts = [cut for cut in candidate.history.cuts if own.position < cut.position <= -own.window[1]]
    count = sum(cut.position <= last for cut in cuts) + 1
    return [
        steady.get(cut.position) or cut.frame((own.window[0], -cut.position))
        for cut in cuts[:count]
    ]


def _only_moves(history: History, before: Frame, after: Frame) -> bool:
    run = history.run
    table = np.zeros(2 * run.n, object)
    for index, site in enumerate(before.sites):
        table[2 * site], table[2 * site + 1] = 1 << 2 * index, 2 << 2 * index
    for operation in run.operations[before.position : after.position]:
        tables.apply(table, operation, backwards=False)
        if operation.kind is Kind.RESET:
            for ((site, _),) in filter(None, operation.paulis):
                table[2 * site] = table[2 * site + 1] = 0
    arrived = [table[2 * site] | table[2 * site + 1] for site in after.sites]
    return sorted(arrived) == [3 << 2 * index for index in range(before.n)]
