"""The noisy circuit or the error model in a file."""

import os
from dataclasses import dataclass
from typing import Any

from qenum.adapters.file_sources import contents_of, naming
from qenum.adapters.files.contents import Content, Hints
from qenum.codes.origin import counted
from qenum.error_models.channels import has_long_noisy_loop
from qenum.error_models.model_text import read_model, require_few_observables
from qenum.error_models.stim_costs import unrolled_size
from qenum.runtime.errors import CodeError, Reason, TooCostlyError
from qenum.runtime.sdk_types import is_from

# A few bytes can name any index or number of turns, and the search allocates by them.
_MAX_UNROLLED = 20_000_000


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
        require_within_limits(self.source)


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
        raise Reason.NO_FAULTS.error(
            f"The file was read as {contents[0].form}, which holds no faults. Those come from "
            "a noisy stim circuit or a detector error model."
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
