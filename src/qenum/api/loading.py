"""`load`."""

from typing import Any

from qenum.adapters import file_sources
from qenum.adapters.sources import Reading
from qenum.codes.code import Code


def load(path: Any, z_path: Any = None, *, layout: str | None = None, **reading: Any) -> Code:
    """Read a code from a file, whose format is recognised by its content.

    The code's report says how the file was read. A file that can be read as two codes is refused.

    Args:
        path: A path or an open file: a circuit, Pauli strings, a matrix, or a printed object.
        z_path: For a CSS code in two files, the Z checks. `path` then holds the X checks.
        layout: How the rows hold generators, for a file that does not show it. Numbers may be "xz"
            for [X|Z], "interleaved" for x0 z0 x1 z1, "css" for a block of X checks and one of Z
            checks, "halves" for a block X and a block Z that make [X|Z], "gf4" for generators over
            GF(4), "gf4_linear" for the rows of a linear code over GF(4), or "sparse" for lists of
            qubits. Letters may be "dense" for one generator a line, or "words" for one a word.
        **reading: The options of `as_code`.

    Raises:
        CodeError: The file is unreadable, ambiguous or no valid code.
        ImportError: It is a Qiskit file, and Qiskit is not installed.

    Example:
        >>> import io
        >>> load(io.StringIO("XXXX, ZZZZ"))
        <qenum.Code [[4,2]]>
    """
    return file_sources.read_files(path, z_path, Reading(**reading), layout)
