"""Refusing work in stim that would outlast the deadline, since no call to stim can be stopped."""

import time
from collections.abc import Iterable
from itertools import islice
from typing import Any

from qenum.error_models.instructions import has_long_noisy_loop
from qenum.error_models.model_text import read_model, require_few, require_few_observables, texts_of
from qenum.runtime.deadline import check_time, in_time, seconds_left
from qenum.runtime.errors import TooCostlyError
from qenum.runtime.sdk_types import is_from

# Measured for each character of a circuit's unrolled text, on circuits of stabilizer codes.
MODEL_SECONDS, EXPLAINING_SECONDS = 5e-7, 1.5e-7
# A call this short is never refused, and never worth a trial.
_SHORT_SECONDS = 0.5
# A trial keeps each loop's passes modulo this, so that the usual periods end in the same phase.
_PERIODS = 12
# After a trial as long as this, no further one is made.
_TRIAL_SECONDS = 0.2
_PIECE = 10_000
# A few bytes can name any index or number of turns, and the search allocates by them.
_MAX_UNROLLED = 20_000_000


def unrolled_size(source: Any, *, lines: bool = False) -> int:
    """The characters or the lines of stim's text, in which a loop opens and closes on its own."""
    turns, total = [1], 0
    for text in texts_of(source):
        check_time()
        for line in map(str.lstrip, text.split("\n")):
            if line.startswith(("repeat", "REPEAT")):
                turns.append(turns[-1] * int(line.split()[-2]))
            elif line == "}":
                total += turns.pop()
            else:
                total += turns[-1] * (1 if lines else len(line))
    return total


def require_within_limits(source: Any) -> None:
    require_few_observables(source)
    is_model = is_from(source, "stim", "DetectorErrorModel")
    lines = unrolled_size(source, lines=True) if is_model else 0
    for size, noun in ((source.num_detectors, "detectors"), (lines, "instructions")):
        # If a loop then cannot be folded, the limit on faults refuses it.
        if size > _MAX_UNROLLED and not (
            read_model(source).loops if is_model else has_long_noisy_loop(source)
        ):
            raise TooCostlyError(
                f"The source unrolls to more {noun} than the limit of {_MAX_UNROLLED:,}. "
                "Use fewer rounds."
            )


def parsed(lines: Iterable[str]) -> Any:
    """A circuit from texts that each hold whole loops, given to stim a few at a time."""
    import stim

    circuit, waiting = stim.Circuit(), iter(lines)
    while piece := list(islice(waiting, _PIECE)):
        check_time()
        circuit.append_from_stim_program_text("\n".join(piece))
    return circuit


def require_time(seconds: float, work: str) -> None:
    """Reading what stim gives takes longer still, so a rough estimate is enough to refuse."""
    check_time()
    if seconds > max(_SHORT_SECONDS, seconds_left()):
        raise TooCostlyError(
            f"stim would take about {seconds:,.1f} s to {work}, which is more than the time left. "
            "Raise ‹time_limit›, or use fewer rounds.",
            seconds,
        )


def require_time_for_model(circuit: Any, size: int) -> None:
    """stim analyses a loop once if it finds a period, and else pass by pass.

    Trials with ever more passes tell which: with a period, the model's text stops growing.
    """
    if MODEL_SECONDS * size <= _SHORT_SECONDS:
        return
    work = "build this circuit's error model"
    require_time(MODEL_SECONDS * sum(map(len, texts_of(circuit))), work)
    passes, seconds, estimate, lines, before = _PERIODS, 0.0, 0.0, 0, 0
    while seconds < _TRIAL_SECONDS or not before:
        trial = _shortened(circuit, passes)
        trial_size = unrolled_size(trial)
        if 2 * trial_size > size:
            estimate, lines = estimate or MODEL_SECONDS * size, 0
            break
        start = time.thread_time()
        try:
            model = trial.detector_error_model(
                allow_gauge_detectors=True, approximate_disjoint_errors=True
            )
        except ValueError:
            # The circuit may be valid only at its own length, so nothing is known.
            return
        seconds = time.thread_time() - start
        before, lines = lines, sum(text.count("\n") + 1 for text in texts_of(model))
        if lines <= before:
            return
        estimate, passes = seconds * size / trial_size, 2 * passes
    if lines:
        require_few(model.num_errors * size // trial_size)
    require_time(estimate, work)


def _shortened(circuit: Any, passes: int) -> Any:
    import stim

    short, start = stim.Circuit(), 0
    for index, each in in_time(enumerate(circuit)):
        if each.name == "REPEAT":
            count = min(each.repeat_count, passes + each.repeat_count % _PERIODS)
            short += circuit[start:index]
            short.append(stim.CircuitRepeatBlock(count, _shortened(each.body_copy(), passes)))
            start = index + 1
    short += circuit[start:]
    return short
