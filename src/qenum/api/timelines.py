"""`timeline`, and what a circuit's other ticks say about a claim."""

from collections.abc import Iterator
from typing import Unpack

from qenum.adapters.any_source import read_moments
from qenum.adapters.sources import Reading
from qenum.api.hints import OnQubits, Path
from qenum.api.keywords import ReadingOptions, takes_reading_options
from qenum.api.options import Limits
from qenum.codes.code import Code
from qenum.codes.origin import Moments
from qenum.distances.code_distance import CodeSearch
from qenum.distances.result import Distance
from qenum.distances.scheduler import EXACT, Goal
from qenum.report.timeline import Timeline, TimelineRow, row_of
from qenum.runtime import clock
from qenum.runtime.deadline import OutOfTime
from qenum.runtime.errors import CodeError, whole_number
from qenum.runtime.tasks import Resources


@takes_reading_options
def timeline(
    circuit: "OnQubits | Code | Path",
    *,
    time_limit: float | None = 60,
    seed: int = 0,
    threads: int | None = None,
    memory_limit: float | str | None = None,
    **options: Unpack[ReadingOptions],
) -> Timeline:
    """A circuit's code and its distance at every tick, with the repeats of long loops folded.

    Args:
        circuit: A stim or Qiskit circuit with TICKs or barriers, its file, or a code read from it.
        time_limit: Seconds for reading and all the distances. Those not proved by then are bounds.
        seed: For the random searches for a witness. It cannot change an exact result.
        threads: The number of threads; all cores by default.
        memory_limit: Bytes, or a text such as "2 GB"; half the memory by default.
        tick: Refused, since a timeline has every tick.
        classical: Refused, since a classical code has no ticks.

    Returns:
        A row for each tick at which the circuit holds a code.

    Raises:
        CodeError: The circuit has no ticks, or no code can be read from it.
        TooCostlyError: The circuit could not be read in the time.

    Example:
        >>> import stim
        >>> circuit = stim.Circuit.generated("surface_code:rotated_memory_z", distance=3, rounds=3)
        >>> row = timeline(circuit)[10]
        >>> row.tick, row.code, row.distance.value
        (10, <qenum.Code [[13,1]]>, 3)
    """
    limits = Limits.of(time_limit, threads, memory_limit)
    reading = Reading(**options)
    moments = limits.within(lambda: read_moments(circuit, reading))
    searches = limits.within(lambda: _searches(moments))
    resources = limits.resources.until(limits.deadline)
    if not (rows := tuple(_rows(searches, whole_number(seed, "seed"), resources))):
        raise CodeError(
            "At no tick does the circuit hold a code. Put a TICK, or a barrier, between its rounds."
        )
    return Timeline(rows, moments.repeats)


def _searches(moments: Moments) -> list[tuple[int, Code, CodeSearch]]:
    """Each tick that has a code, with a search that it shares with the ticks of equal codes."""
    codes = [(tick, code) for tick, code in moments.codes if code is not None]
    searches = {code: CodeSearch(code) for code in dict.fromkeys(code for _, code in codes)}
    return [(tick, code, searches[code]) for tick, code in codes]


def _rows(
    searches: list[tuple[int, Code, CodeSearch]],
    seed: int,
    resources: Resources,
    goal: Goal = EXACT,
) -> Iterator[TimelineRow]:
    """Each distinct code gets an equal share of the time that is left."""
    waiting = len({search for _, _, search in searches})
    known: dict[CodeSearch, Distance] = {}
    for tick, code, search in searches:
        if search not in known:
            end = clock.now() + resources.seconds_left / (waiting - len(known))
            known[search] = search.run(seed, resources.until(end), counting=False, goal=goal)
        yield row_of(tick, code, known[search])


def claim_at_other_ticks(
    code: Code, distance: Distance, claimed: int, seed: int, resources: Resources
) -> tuple[str, ...]:
    """A note, if the claim that this code refutes is true of its circuit at some tick."""
    origin = code.origin
    if origin is None or origin.moments is None or origin.when is None:
        return ()
    try:
        with resources.enforced():
            codes = origin.moments().codes
            # A state's distance measures something else, as does that of other logical qubits.
            alike = tuple((t, other) for t, other in codes if other and other.k == code.k)
            searches = _searches(Moments(alike))
    except (CodeError, OutOfTime):
        return ()
    for row in _rows(searches, seed, resources, Goal(claimed, claimed + 1)):
        if row.distance.value == claimed:
            here = distance.value if distance.exact else f"{distance.lower} to {distance.upper}"
            return (
                f"The claim holds at another moment: d is {here} {origin.when} and {claimed} at "
                f"tick {row.tick}, where the code is [[{row.code.n},{row.code.k},{claimed}]].",
            )
        if clock.now() > resources.deadline:
            break
    return ()
