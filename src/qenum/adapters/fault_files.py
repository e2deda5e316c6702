"""The noisy circuit or the error model in a file."""

import os
from dataclasses import dataclass, replace
from typing import Any

from qenum.adapters.file_sources import contents_of, naming
from qenum.adapters.files.contents import Content, Hints, Matrix
from qenum.codes.origin import counted
from qenum.error_models.model import ErrorModel
from qenum.error_models.stim_costs import require_within_limits
from qenum.runtime.errors import CodeError, Reason
from qenum.runtime.sdk_types import is_from


@dataclass(frozen=True)
class FaultFile:
    """What a file holds.

    Attributes:
        source: A `stim.Circuit`, a `stim.DetectorErrorModel`, or the `ErrorModel` of matrices.
        read_as: One sentence on how the file was read.
    """

    source: Any
    read_as: str
    notes: tuple[str, ...]

    @property
    def is_model(self) -> bool:
        return not is_from(self.source, "stim", "Circuit")

    def model(self) -> ErrorModel:
        if isinstance(self.source, ErrorModel):
            return replace(self.source, read_as=self.read_as, notes=self.notes)
        require_within_limits(self.source)
        return ErrorModel._of_stim(self.source, self.read_as, self.notes)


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


def read_matrix_files(checks: Any, observables: Any, priors: Any) -> FaultFile:
    """Two files of bits with a column for each fault."""
    hints, matrices, notes = Hints(checks_only=True, classical=True), [], list[str]()
    for path in checks, observables:
        content, *rivals = contents_of(path, hints)
        with naming(path):
            if rivals or content.q not in (None, 2) or not isinstance(content.source, Matrix):
                raise CodeError(
                    f"The file was read as {content.form}, which does not give just one matrix of "
                    "bits. Save it as rows of zeros and ones, Matrix Market or .npy."
                )
        matrices.append(content.source.entries)
        notes += content.notes
    with naming(checks, observables):
        model = ErrorModel.from_matrices(matrices[0], matrices[1], priors)
    read_as = f"{model.read_as[:-1]}; each column is one fault, independent of the others."
    return FaultFile(model, read_as, tuple(notes))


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
