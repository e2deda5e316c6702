"""The circuit or the error model in a file."""

import os
from dataclasses import replace
from typing import Any

from qenum.adapters.experiments import is_circuit
from qenum.adapters.file_sources import contents_of, naming
from qenum.adapters.files.contents import Content, Hints, Matrix
from qenum.error_models.model import ErrorModel
from qenum.runtime.errors import CodeError, Reason
from qenum.runtime.sdk_types import is_from


def is_file(source: Any) -> bool:
    return isinstance(source, str | bytes | os.PathLike) or hasattr(source, "read")


def read_fault_file(path: Any) -> Content:
    """Its source is a circuit of stim or Qiskit, or a `stim.DetectorErrorModel`."""
    if isinstance(path, str) and "\n" in path and not os.path.exists(path):
        raise CodeError(
            "A string is taken as a path, but this one has several lines. For the text itself "
            "give io.StringIO(text), or an object such as stim.Circuit(text)."
        )
    contents = contents_of(path, Hints())
    for content in contents:
        if is_circuit(content.source) or is_from(content.source, "stim", "DetectorErrorModel"):
            return content
    with naming(path):
        raise Reason.NO_FAULTS.error(
            f"The file was read as {contents[0].form}, which holds no faults. Those come from "
            "a circuit or a detector error model."
        )


def read_matrix_files(checks: Any, observables: Any, priors: Any) -> ErrorModel:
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
    return replace(model, read_as=read_as, notes=tuple(notes))
