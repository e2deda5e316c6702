"""The noisy circuit or the error model in a file."""

import os
from dataclasses import dataclass
from typing import Any

from qenum.adapters.file_sources import contents_of, naming
from qenum.adapters.files.contents import Content, Hints
from qenum.adapters.sdk_types import is_from
from qenum.codes.origin import counted
from qenum.runtime.errors import CodeError, TooCostlyError

# A few bytes can name any index or number of turns, and the search allocates by them.
_MAX_UNROLLED, _MAX_OBSERVABLES = 20_000_000, 100_000


@dataclass(frozen=True)
class FaultFile:
    """What a file holds.

    Attributes:
        source: A `stim.Circuit` or a `stim.DetectorErrorModel`.
        read_as: One sentence on how the file was read.
    """

    source: Any
    read_as: str
    notes: tuple[str, ...]

    @property
    def is_model(self) -> bool:
        return is_from(self.source, "stim", "DetectorErrorModel")

    def require_within_limits(self) -> None:
        source = self.source
        if source.num_observables > _MAX_OBSERVABLES:
            raise TooCostlyError(
                f"The file numbers {source.num_observables:,} observables, over the limit of "
                f"{_MAX_OBSERVABLES:,}. Number them from 0 without gaps."
            )
        lines = _unrolled_lines(source) if self.is_model else 0
        for size, noun in ((source.num_detectors, "detectors"), (lines, "instructions")):
            if size > _MAX_UNROLLED:
                raise TooCostlyError(
                    f"The file unrolls to more {noun} than the limit of {_MAX_UNROLLED:,}. "
                    "Use fewer rounds."
                )


def _unrolled_lines(model: Any) -> int:
    """Counted on stim's own text, in which a loop opens and closes on lines of its own."""
    turns, total = [1], 0
    for line in map(str.lstrip, str(model).split("\n")):
        if line.startswith("repeat"):
            turns.append(min(turns[-1] * int(line.split()[-2]), _MAX_UNROLLED + 1))
        elif line == "}":
            total += turns.pop()
        else:
            total += turns[-1]
    return total


def is_file(source: Any) -> bool:
    return isinstance(source, str | bytes | os.PathLike) or hasattr(source, "read")


def read_fault_file(path: Any) -> FaultFile:
    if isinstance(path, str) and "\n" in path and not os.path.exists(path):
        raise CodeError(
            "A string is taken as a path, but this one has several lines. For the text itself "
            "give stim.Circuit(text) or stim.DetectorErrorModel(text)."
        )
    contents = contents_of(path, Hints())
    for content in contents:
        if is_from(content.source, "stim", "Circuit", "DetectorErrorModel"):
            return FaultFile(content.source, _sentence(content), content.notes)
    with naming(path):
        if is_from(contents[0].source, "qiskit", "QuantumCircuit"):
            raise CodeError(
                f"This is {contents[0].form}, which marks no detectors and no observables, so it "
                "has no fault distance. Save the noisy circuit in stim's format, with DETECTOR "
                "and OBSERVABLE_INCLUDE."
            )
        raise CodeError(
            f"The file was read as {contents[0].form}, which holds no faults. A fault distance "
            "needs a noisy stim circuit or a detector error model."
        )


def _sentence(content: Content) -> str:
    source = content.source
    sizes = counted(source.num_detectors, "detector"), counted(source.num_observables, "observable")
    clauses = [
        f"From {content.form}: {' and '.join(sizes)}",
        "a fault is one outcome of one noise channel"
        if is_from(source, "stim", "Circuit")
        else "a fault is one whole error, independent of the others",
        *content.choices,
    ]
    if content.passed_over:
        clauses.append(f"passed over: {', '.join(content.passed_over)}")
    return "; ".join(clauses) + "."
