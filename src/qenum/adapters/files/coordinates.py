"""Sparse matrices as scipy and Octave print them: a shape, and then an entry a line."""

import re

import numpy as np

from qenum.adapters.files.contents import SHORTENED, Content, Hints
from qenum.adapters.files.grammar.reading import with_titles
from qenum.adapters.files.names import named
from qenum.adapters.files.text import Text, content_lines
from qenum.adapters.files.variables import read_variables
from qenum.codes.code import check_shape
from qenum.runtime.deadline import in_time
from qenum.runtime.errors import CodeError

_SIZE = r"(\d{1,9})"
_SCIPY = re.compile(rf"with {_SIZE} stored elements (?:\(.*\) )?and shape \({_SIZE}, {_SIZE}\)>")
_OCTAVE = re.compile(
    rf"(?:(\w+) = )?Compressed Column Sparse \(rows = {_SIZE}, cols = {_SIZE}, nnz = {_SIZE}\b.*"
)
_ENTRY = re.compile(rf"\({_SIZE}, ?{_SIZE}\)\s+(?:-> )?(-?\d{{1,5}}(?:\.0+)?|True|False)")
_IDLE = re.compile(r"<[\w ]+ sparse (?:matrix|array) of dtype '\w+'|Coords\s+Values|>>> .*")
_NAME = re.compile(r"(\w+) ?[=:]?")
_FORM = "a printed sparse matrix"


def read_coordinates(text: Text, hints: Hints) -> list[Content] | None:
    """None unless the file announces such a matrix."""
    if "stored elements" not in text.plain and "Compressed Column Sparse (" not in text.plain:
        return None
    every = content_lines(text.plain.replace("%])", "])"))
    if not any("stored elements" in line or _OCTAVE.fullmatch(line) for _, line in every):
        return None
    matrices: dict[str, object] = {}
    name, lines, used = "H", iter(every), dict(every)
    for number, line in in_time(lines):
        scipy, octave = _SCIPY.fullmatch(line), _OCTAVE.fullmatch(line)
        if header := scipy or octave:
            sizes = [int(size) for size in header.groups()[-3:]]
            count, height, width = sizes if scipy else (sizes[2], *sizes[:2])
            check_shape(height, max(width // 2, 1))
            name = (octave[1] if octave else None) or name
            if name in matrices:
                raise text.error(number, "starts a second matrix. Head the two hx and hz.")
            entries = (entry for entry in lines if not _IDLE.fullmatch(entry[1]))
            listed = [entry for _, entry in zip(range(count), entries)]
            if len(listed) < count and not any(line.startswith(":") for _, line in listed):
                raise text.error(number, f"announces {count} entries, but {len(listed)} follow.")
            matrices[name] = _matrix(listed, (height, width), first=int(not scipy), text=text)
        elif (label := _NAME.fullmatch(line)) and named(label[1]):
            name = label[1]
        elif not _IDLE.fullmatch(line):
            if _ENTRY.fullmatch(line):
                raise text.error(number, "is one entry more than the matrix announces.")
            del used[number]
    if not matrices:
        raise CodeError("The file describes a sparse matrix but lists none of its entries.")
    return [
        with_titles(each, text, used) for each in read_variables(matrices, _FORM, "matrix", hints)
    ]


def _matrix(lines: list[tuple[int, str]], shape: tuple[int, int], first: int, text: Text) -> object:
    import scipy.sparse

    values: dict[tuple[int, int], float] = {}
    for number, line in in_time(lines):
        if not (entry := _ENTRY.fullmatch(line)):
            raise text.error(number, SHORTENED if line.startswith(":") else "is not an entry.")
        place = int(entry[1]) - first, int(entry[2]) - first
        if place in values or not (0 <= place[0] < shape[0] and 0 <= place[1] < shape[1]):
            raise text.error(number, "is outside the matrix, or repeats an entry.")
        values[place] = float({"True": 1, "False": 0}.get(entry[3], entry[3]))
    places = np.array(list(values), int).reshape(-1, 2)
    return scipy.sparse.csr_array((list(values.values()), tuple(places.T)), shape)
