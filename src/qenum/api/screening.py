"""`screen`: the distances of a stream of candidates."""

import operator
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Unpack

from qenum.adapters.sources import Reading
from qenum.api.error_models import has_faults, in_memory, may_have_faults
from qenum.api.hints import Dense, Executor, File, Indices, Noise, PauliOrRow, Source, WithDetectors
from qenum.api.keywords import ReadingOptions, takes_reading_options
from qenum.api.options import Limits, goal_of
from qenum.api.proving import NOT_BARE, distance, fault_distance
from qenum.distances.result import Distance
from qenum.runtime.errors import CodeError, TooCostlyError, check_switch, whole_number
from qenum.runtime.messages import Message, marked
from qenum.runtime.streams import in_order


@takes_reading_options
def screen(
    sources: "Iterable[Source | Dense | WithDetectors | File]",
    *,
    at_least: int | None = None,
    bare: bool = False,
    observables: "Indices | Iterable[PauliOrRow] | None" = None,
    faults: bool | None = None,
    noise: "Noise | None" = None,
    twirl: bool = False,
    time_limit: float | None = 60,
    seed: int = 0,
    threads: int | None = None,
    memory_limit: float | str | None = None,
    progress: bool | None = None,
    executor: "Executor | None" = None,
    **options: Unpack[ReadingOptions],
) -> Iterator[Distance]:
    """The distance of each code, and the fault distance of each noisy circuit or error model.

    The results come in the order of the sources, which are read only a little ahead of them and may
    be endless. Once the work has taken a moment it moves to processes on all cores, which end when
    the iterator is finished, closed or dropped.

    Args:
        sources: The candidates, each a source of `distance` or of `fault_distance`.
        at_least: Stop each as soon as its bounds decide `result >= at_least`, and count nothing.
        bare: Give the bare distances of subsystem codes. A candidate with faults is then refused.
        observables: Only these count, in each candidate: numbers for faults, or Paulis for a code.
        faults: True for fault distances, and False for the distances of codes. By default an error
            model and a circuit with noise get the first, also in a file. With `noise` all do.
        noise: For a circuit: a probability for uniform depolarising noise, an Aer `NoiseModel`, a
            backend or a `Target`. For a code: a depolarising rate, (p_x, p_y, p_z), or one such
            triple for each qubit.
        twirl: Replace a channel that is no Pauli channel by its Pauli twirl, and do not refuse it.
        time_limit: Seconds for each candidate, after which its bounds so far are returned; None for
            no limit.
        seed: For the random searches for a witness. It cannot change an exact result.
        threads: The number of cores to use; all by default.
        memory_limit: Bytes, or a text such as "2 GB", which the processes share; half the memory by
            default. With an executor it is for each candidate.
        progress: Whether to show a progress bar; by default, for long work on a terminal.
        executor: A `concurrent.futures` executor or a Dask client, to run the candidates.

    Returns:
        An iterator with one `Distance` for each candidate.

    Raises:
        CodeError: An option is invalid. Or a candidate is: the iterator then raises after all the
            earlier results, and the message starts with its place, such as "sources[7]: ".
        TooCostlyError: In the same way, for a candidate that is over the limits.

    Example:
        >>> codes = [["XXXX", "ZZZZ"], ["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"]]
        >>> [result >= 3 for result in screen(codes, at_least=3)]
        [False, True]
    """
    resources = Limits.of(time_limit, threads, memory_limit, progress, executor).resources
    goal_of(at_least)
    check_switch(faults, "faults")
    check_switch(twirl, "twirl")
    check_switch(bare, "bare")
    Reading(**options)
    if noise is not None:
        if faults is not None and not faults:
            raise CodeError("The distance of a code has no noise, so leave out ‹faults=False›.")
        faults = True
    if may_have_faults(sources) or not isinstance(sources, Iterable):
        raise TypeError(
            f"screen takes many candidates, not one {type(sources).__name__}. Put it in a list."
        )
    shared: dict[str, Any] = {
        "at_least": at_least,
        "time_limit": time_limit,
        "seed": whole_number(seed, "seed"),
    }
    shared["observables"] = list(observables) if isinstance(observables, Iterator) else observables
    question = _Question(faults, shared | dict(options), bare, noise, twirl)
    return in_order(
        question, map(_drawn, enumerate(sources)), operator.length_hint(sources), resources
    )


@dataclass(frozen=True)
class _Question:
    faults: bool | None
    shared: dict[str, Any]
    bare: bool
    noise: Any
    twirl: bool

    def __call__(self, candidate: tuple[int, Any], threads: int, memory: int) -> Distance:
        place, source = candidate
        given = {"threads": threads, "memory_limit": memory, "progress": False, **self.shared}
        try:
            if not (has_faults(source) if self.faults is None else self.faults):
                return distance(source, bare=self.bare, **given)
            if self.bare:
                raise CodeError(NOT_BARE)
            return fault_distance(source, self.noise, twirl=self.twirl, **given)
        except Exception as error:
            _name_place(error, place)
            raise


def _drawn(candidate: tuple[int, Any]) -> tuple[int, Any]:
    """A file is read when it is drawn, since it may be written again or be on this machine only."""
    place, source = candidate
    try:
        return place, in_memory(source)
    except Exception as error:
        _name_place(error, place)
        raise


def _name_place(error: Exception, place: int) -> None:
    if isinstance(error, CodeError | TooCostlyError | TypeError):
        error.args = (Message(f"sources[{place}]: {marked(error)}"),)
    else:
        error.add_note(f"This came from sources[{place}].")
