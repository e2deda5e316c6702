"""`equivalent`."""

from typing import Unpack

from qenum.adapters.any_source import read_code
from qenum.adapters.sources import Reading
from qenum.api.hints import Source
from qenum.api.keywords import ReadingOptions, takes_reading_options
from qenum.api.options import Limits
from qenum.distances.equivalent_codes import are_equivalent
from qenum.runtime.errors import CodeError


@takes_reading_options
def equivalent(
    a: "Source",
    b: "Source",
    *,
    time_limit: float | None = 60,
    threads: int | None = None,
    memory_limit: float | str | None = None,
    **options: Unpack[ReadingOptions],
) -> bool:
    """Whether two codes are the same, up to the order of the qubits and one-qubit Cliffords.

    Both answers are exact, whatever generators are given. Signs do not matter. Subsystem codes are
    compared by their gauge groups, and classical codes up to the order of their positions.

    Args:
        a: Any source of `as_code`, on qubits or bits.
        b: Another, which is read with the same options.
        time_limit: Seconds, after which it gives up; None for no limit.
        threads: The number of threads; all cores by default.
        memory_limit: Bytes, or a text such as "2 GB"; half the memory by default.

    Returns:
        True only once a map has been found and verified, and False only once none can exist.

    Raises:
        CodeError: A source is invalid, or has q > 2.
        TooCostlyError: The question was not decided within the limits.

    Example:
        >>> equivalent(["XXXX", "ZZZZ"], ["XYZX", "ZZXY"]), equivalent(["XXI"], ["XXX"])
        (True, False)
    """
    limits, reading = Limits.of(time_limit, threads, memory_limit), Reading(**options)
    first, second = limits.within(lambda: [read_code(each, reading) for each in (a, b)])
    if (q := max(first.q, second.q)) > 2:
        raise CodeError(
            f"Equivalence is decided for qubits and bits, but q = {q}. Codes with different "
            "‹qenum.enumerators› are inequivalent for any q."
        )
    resources = limits.resources.until(limits.deadline)
    return limits.within(lambda: are_equivalent(first, second, resources), "The comparison")
