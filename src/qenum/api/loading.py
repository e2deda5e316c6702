"""`load`."""

from typing import Unpack

from qenum.adapters import file_sources
from qenum.adapters.sources import Reading
from qenum.api.hints import File, Layout
from qenum.api.keywords import ReadingOptions, takes_reading_options
from qenum.codes.code import Code


@takes_reading_options
def load(
    path: "File",
    z_path: "File | None" = None,
    *,
    layout: "Layout | None" = None,
    polynomial: str | None = None,
    **options: Unpack[ReadingOptions],
) -> Code:
    """Read a code from a file, whose format is recognised by its content.

    The code's report says how the file was read. A file that can be read as two codes is refused,
    and so is one whose rows contradict the n, k or field that it states. A stated d is its claim.

    Args:
        path: A path or an open file: a circuit, Pauli strings, a matrix, or a printed object.
        z_path: For a CSS code in two files, the Z checks. `path` then holds the X checks.
        layout: How the rows hold generators, for a file that does not show it. Numbers may be "xz"
            for [X|Z], "interleaved" for x0 z0 x1 z1, "css" for a block of X checks and one of Z
            checks, "halves" for a block X and a block Z that make [X|Z], "gf4" for generators over
            GF(4), "gf4_linear" for the rows of a linear code over GF(4), or "sparse" for lists of
            qubits. Letters may be "dense" for one generator a line, or "words" for one a word.
            An alist file may be "columns_first" or "rows_first".
        polynomial: For a matrix over GF(p^m), the field's polynomial, such as "x^3 + x + 1". An
            entry's digits in base p are its coefficients. Only Matrix Market gives its own.

    Raises:
        CodeError: The file is unreadable, ambiguous, at odds with itself or no valid code.
        ImportError: It is a Qiskit file, and Qiskit is not installed.

    Example:
        >>> import io
        >>> load(io.StringIO("XXXX, ZZZZ"))
        <qenum.Code [[4,2]]>
    """
    reading = Reading(**options)
    return file_sources.read_files(path, z_path, reading, layout, polynomial)
