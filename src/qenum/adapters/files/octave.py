"""The text that Octave's `save` writes by default."""

import math
import re
from dataclasses import replace
from typing import Any

import numpy as np

from qenum.adapters.files.contents import Content, Hints
from qenum.adapters.files.matlab import OTHER_CLASS, cell_of
from qenum.adapters.files.text import Text, first_lines, line_at, passed_over
from qenum.adapters.files.variables import check_matrix, read_variables
from qenum.codes.origin import counted
from qenum.runtime.deadline import in_time
from qenum.runtime.errors import CodeError

_START = re.compile(r"^[#%] name: .*\n+[#%] type: ", re.M)
_STRAY = re.compile(r"^(. (name|type|rows|columns|ndims|length|elements):|[ \t]*[-\d])", re.M)
_KEYWORD = re.compile(r"[#%] (\w+): *(.*)")
_DENSE = re.compile(r"(bool |float |u?int\d+ |null_)?matrix")
_SCALAR = re.compile(r"bool|(float |u?int\d+ )?scalar")
_MAX_DEPTH = 30


def looks_like_octave(text: Text) -> bool:
    return bool(_START.search(text.plain, 0, 4000))


def read_octave(text: Text, hints: Hints) -> list[Content]:
    start = _START.search(text.plain)
    head = text.plain[: start.start() if start else 0]
    if stray := _STRAY.search(head):
        raise text.error(line_at(head, stray.start()), "belongs to no variable. Save it again.")
    parser = _Parser(text, head.count("\n"))
    values: dict[str, Any] = {}
    while parser.peek():
        values.update(_flat(*parser.variable(0)))
    contents = read_variables(values, "an Octave file", "variable", hints, stack_axis=2)
    skipped = passed_over(first_lines(head))
    return [replace(each, passed_over=skipped + each.passed_over) for each in contents]


def _flat(name: str, value: Any) -> dict[str, Any]:
    if not isinstance(value, dict):
        return {name: value}
    return {k: v for field in value for k, v in _flat(f"{name}.{field}", value[field]).items()}


class _Parser:
    """Reads one variable after another. `_at` is the number of the last line that was taken."""

    def __init__(self, text: Text, at: int):
        self._text, self._lines, self._at = text, text.plain.split("\n"), at

    def peek(self) -> str:
        """The next line that is no blank and no remark, or "" at the end."""
        while self._at < len(self._lines):
            line = self._lines[self._at].strip()
            if line and (line[0] not in "#%" or _KEYWORD.fullmatch(line)):
                return line
            self._at += 1
        return ""

    def variable(self, depth: int) -> tuple[str, Any]:
        name = self._keyword("name")
        if name == "<cell-element>" and not depth:
            raise self._error("belongs to no cell array. Save the file again.")
        kind = self._keyword("type").removeprefix("global ")
        if depth > _MAX_DEPTH:
            raise self._error(f"is nested over the limit of {_MAX_DEPTH} deep.")
        if _SCALAR.fullmatch(kind):
            return name, self._numbers(1, 1)
        if _DENSE.fullmatch(kind):
            return name, self._dense()
        if kind in ("sparse matrix", "sparse bool matrix"):
            return name, self._sparse()
        if kind in ("string", "sq_string") and self._next_is("elements"):
            return name, self._strings()
        if kind == "cell":
            shape = self._shape()
            items = [self.variable(depth + 1)[1] for _ in range(math.prod(shape))]
            return name, cell_of(items, shape)
        if kind in ("scalar struct", "struct"):
            self._shape()
            fields = dict(self.variable(depth + 1) for _ in range(self._count("length")))
            return name, fields if kind == "scalar struct" else OTHER_CLASS
        self._skip(depth, has_fields=kind in ("class", "function handle"))
        return name, OTHER_CLASS

    def _skip(self, depth: int, has_fields: bool) -> None:
        while self.peek() and not self._next_is("name"):
            if has_fields and self._next_is("length"):
                for _ in range(self._count("length")):
                    self.variable(depth + 1)
                return
            self._take()

    def _error(self, cause: str) -> CodeError:
        return self._text.error(self._at, cause)

    def _take(self) -> str:
        if not (line := self.peek()):
            raise CodeError("The Octave file is cut short. Save it again.")
        self._at += 1
        return line

    def _next_is(self, keyword: str) -> bool:
        return self.peek()[1:].startswith(f" {keyword}:")

    def _keyword(self, keyword: str) -> str:
        found = _KEYWORD.fullmatch(self._take())
        if not found or found[1] != keyword:
            raise self._error(f"stands where '# {keyword}:' belongs. Save the file again.")
        return found[2]

    def _count(self, keyword: str) -> int:
        if not re.fullmatch("[0-9]{1,18}", count := self._keyword(keyword)):
            raise self._error("must end in a whole number.")
        return int(count)

    def _shape(self) -> tuple[int, ...]:
        if not self._next_is("ndims"):
            return self._count("rows"), self._count("columns")
        count, words = self._count("ndims"), self._take().split()
        if not 2 <= count == len(words) <= 32 or not all(
            re.fullmatch("[0-9]{1,9}", word) for word in words
        ):
            raise self._error(f"must give {count} sizes.")
        return tuple(map(int, words))

    def _numbers(self, rows: int, columns: int) -> np.ndarray:
        numbers: list[float] = []
        for _ in in_time(range(rows if columns else 0)):
            words = self._take().replace("NA", "nan").split()
            try:
                if len(words) != columns:
                    raise ValueError
                numbers.extend(map(float, words))
            except ValueError:
                raise self._error(f"must hold {counted(columns, 'number')}.") from None
        return np.array(numbers).reshape(rows, columns)

    def _dense(self) -> np.ndarray:
        by_columns, shape = self._next_is("ndims"), self._shape()
        if not math.prod(shape):
            check_matrix((max(shape), 0))
        if by_columns:
            return self._numbers(math.prod(shape), 1).reshape(shape, order="F")
        return self._numbers(*shape)

    def _sparse(self) -> Any:
        import scipy.sparse

        count, shape = self._count("nnz"), self._shape()[:2]
        first, entries = self._at, self._numbers(count, 3)
        places = entries[:, :2]
        inside = (places >= 1) & (places <= shape) & (places == np.floor(places))
        if not inside.all() or len(np.unique(places, axis=0)) < count:
            raise self._text.error(first, "is followed by a position that is wrong or repeated.")
        return scipy.sparse.coo_array((entries[:, 2], tuple(places.T.astype(np.int64) - 1)), shape)

    def _strings(self) -> np.ndarray:
        """A string's length counts its bytes, and may span lines."""
        strings = []
        for _ in range(self._count("elements")):
            length, size = self._count("length"), -1
            lines: list[str] = []
            # Decoding has changed the lengths in a file that is not ASCII.
            first, exact = self._at, self._text.original.isascii()
            while size < length and self._at < len(self._lines):
                if not exact and _KEYWORD.fullmatch(self._lines[self._at]):
                    break
                lines.append(self._lines[self._at])
                size, self._at = size + len(lines[-1].encode()) + 1, self._at + 1
            if exact and max(size, 0) != length:
                raise self._text.error(first, "is not the length of the string that follows.")
            strings.append("\n".join(lines))
        return np.array(strings, str)
