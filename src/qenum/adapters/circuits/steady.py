"""Find the code that a circuit measures in one round and again in the next.

A frame is *steady* if the past has fixed its stabilizer and the future measures it. A wrong
proposal of roles leaves a check out on one side, or keeps a logical operator on one side, and so
gives none. Under a split into data and ancillas, the code must also come to lie on the data alone.

All that is measured is the code, unless that takes in logical operators: it then leaves no logical
qubit, or holds an observable. The code is then the largest level, which is what the nearest rounds
measure. A level counts too where the circuit goes on to a stage that undoes it. Otherwise, a level
that is a quantum code by itself is a second meaning.
"""

from collections.abc import Iterator
from dataclasses import replace

from qenum.adapters.circuits import stages
from qenum.adapters.circuits.candidates import Candidate, Found
from qenum.adapters.circuits.cuts import WHOLE, Cut, Frame, detects_single_errors
from qenum.adapters.circuits.gates import Kind
from qenum.adapters.circuits.history import History
from qenum.adapters.circuits.subsystems import with_gauge

_RARE = (
    "A few operators are measured less often than the others, and nothing says whether they are "
    "stabilizers or logical operators, as DETECTOR and OBSERVABLE_INCLUDE would."
)
_FOLDED = (
    "The circuit folds its checks onto the code's own qubits one at a time, so every measurement "
    "leaves another code, and nothing marks the moment between rounds. Put a TICK or barrier "
    "there, and nowhere else, or write each check as one MPP."
)


def steady_codes(history: History, gauge: bool, heeding: bool = True) -> list[Candidate]:
    """The steady code, or each that the circuit could mean. `heeding` is to its detectors."""
    if rivals := _rivals(history, heeding):
        return rivals
    # A moment within a layer of measurements serves only if nothing parts the rounds.
    for cuts in [cut for cut in history.cuts if history.ends_layer(cut.position)], history.cuts:
        frames = [frame for cut in cuts for frame in _steady_frames(history, cut, heeding)]
        if best := _on_fewest_qubits(history, frames, gauge):
            break
    if best:
        return [_between_rounds(best) if stages.folds_each_check(best) else best]
    # A folded code can leave a qubit bare, and so account for less than the unfolded one.
    folded = (Candidate(history, f, Found.of(history, f), steady=frames) for f in frames[:1])
    unfolded = map(_between_rounds, filter(stages.folds_each_check, folded))
    return [each for each in unfolded if not each.doubt and _accounts_for_all(each, each.frame)]


def _holds(frame: Frame, heeding: bool) -> bool:
    return frame.k > 0 and not (frame.disagreement if heeding else frame.fixed_observables)


def _steady_frames(history: History, cut: Cut, heeding: bool) -> Iterator[Frame]:
    """Those of one cut, the most complete first."""
    whole, is_guarded = cut.frame(), history.is_guarded(cut)
    if not (cut.levels and whole.n and is_guarded):
        return
    is_whole = _holds(whole, heeding)
    if is_whole and cut.balanced:
        yield whole
    if is_whole and not history.clashes:
        return
    for frame in cut.level_frames(cut.levels):
        if frame is whole or not _holds(frame, heeding):
            continue
        # A stage is a quantum code. Beside logical operators, other qubits are their references.
        others = len(set(whole.sites) - set(frame.sites))
        is_code = detects_single_errors(frame.stabilizer)
        is_stage = is_code and history.clashes and not _undoes_its_rounds(history, frame)
        is_framed = history.products and history.products[0] < cut.position
        has_ends = not is_whole and others in (0, frame.k) and (is_code or is_framed)
        if is_stage or has_ends or history.has_observables:
            yield frame
    may_have_ends = history.has_observables or (history.products and len(cut.levels) > 1)
    if cut.balanced and not (whole.k or may_have_ends or history.clashes):
        yield whole


def _undoes_its_rounds(history: History, frame: Frame) -> bool:
    """A level that is measured beside gauge operators lacks their products."""
    layers = (cut.position for cut in history.cuts if cut.position > frame.round_end)
    return history.clashes_between(frame.past[-1][1], next(layers, frame.round_end))


def _rivals(history: History, heeding: bool) -> list[Candidate]:
    """The whole of what is measured, and a quantum code within it that is measured more often."""
    if history.clashes or history.has_observables:
        return []
    balanced = [cut for cut in history.cuts if cut.balanced]
    if balanced and balanced[-1].levels[0].tight[0] + 1 >= balanced[0].position:
        # What is measured a third time, between the first and the last, is no logical operator.
        return []
    for cut in history.cuts:
        if len(cut.levels) > cut.balanced and _holds(whole := cut.frame(), heeding):
            for frame in cut.level_frames(cut.levels[cut.balanced :]):
                if _holds(frame, heeding) and detects_single_errors(frame.stabilizer):
                    if history.roles.splits and not history.is_clean(whole):
                        continue
                    return [
                        Candidate(
                            history, f, Found.of(history, f), steady=[f], doubt=_RARE, option="k"
                        )
                        for f in (whole, frame)
                    ]
    return []


def _on_fewest_qubits(history: History, frames: list[Frame], gauge: bool) -> Candidate | None:
    frames = [frame for frame in frames if frame.k] or frames
    firsts = list({frame.position: frame for frame in reversed(frames)}.values())[::-1]
    tried = set()
    for frame in sorted(frames, key=lambda frame: (frame.n, frame.k)):
        if (kind := (frame.n, frame.k, frame.window == WHOLE, history.is_clean(frame))) in tried:
            continue
        candidate = Candidate(history, frame, Found.of(history, frame), steady=firsts)
        if not (gauged := with_gauge(candidate, gauge)):
            continue
        tried.add(kind)
        if not history.is_clean(frame):
            gauged = _at_rest(gauged, gauge)
        if gauged and _accounts_for_all(gauged, frame):
            return gauged
    return None


def _at_rest(candidate: Candidate, gauge: bool) -> Candidate | None:
    """Where ancillas overlap in time, the code lies on the data alone only after the last round."""
    history, steady = candidate.history, candidate.frame
    if history.clashes and not (steady.window == WHOLE or history.products):
        # The level may only have left out the ends of qubits that are no ancillas.
        return None
    frame = history.cuts[-1].frame((steady.window[0], WHOLE[1]))
    if frame.k != steady.k or not history.is_clean(frame):
        return None
    rested = with_gauge(Candidate(history, frame, Found.of(history, frame)), gauge)
    return rested and replace(rested, steady=candidate.steady)


def _accounts_for_all(candidate: Candidate, steady: Frame) -> bool:
    """Whether all that takes part in a round is in the code, or is measured."""
    history = candidate.history
    known = [*steady.sites, *steady.cut.frame().fixed, *steady.fixed]
    others = history.checked - history.wires_of(steady, known) - candidate.wires
    if history.roles.splits:
        if not candidate.wires <= history.roles.data:
            return False
        others &= history.roles.data
    elif _hides_a_check(history, steady):
        return False
    return bool(candidate.found.centre.rows) and not history.wires.interact(
        others, steady.position, steady.round_end
    )


def _hides_a_check(history: History, steady: Frame) -> bool:
    """Whether products frame a single round of checks, as logical operators do."""
    span = range(history.measurements[0] + 1, steady.round_end)
    singles = [e for e in history.wires.collapses if e.measures and None not in (e.wire, e.since)]
    return (
        history.run.operations[steady.round_end].kind is Kind.PRODUCT
        and any(each.position in span for each in singles)
        and all(each.position in span or not history.roles.counts(each) for each in singles)
    )


def _between_rounds(folded: Candidate) -> Candidate:
    """The unfolded code, to which only the ticks between the rounds can point."""
    history = folded.history
    first, last = history.cuts[0].position, history.cuts[-1].position
    ticks = [position for position in history.run.ticks.values() if first <= position < last]
    frames = [cut.frame(folded.frame.window) for cut in history.cuts_at(ticks)] if ticks else []
    sizes = {(frame.n, frame.k) for frame in frames}
    is_plain = not history.clashes_between(folded.frame.position, folded.frame.round_end)
    if not (is_plain and len(sizes) == 1 and frames[0].n > folded.frame.n):
        return replace(folded, doubt=_FOLDED, option="tick")
    frame = frames[len(frames) // 2]
    return Candidate(history, frame, Found(frame.stabilizer, frame.sites), steady=[frame])
