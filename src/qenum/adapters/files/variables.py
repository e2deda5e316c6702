"""Find the code among named arrays, as numpy, MATLAB and Octave save them."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from qenum.adapters.files.contents import GENERATOR_MATRIX, NEEDS_GAUGE, Content, Hints, Matrix
from qenum.adapters.files.grammar.reading import read_text
from qenum.adapters.files.grammar.tables import odd_cell, singled_out
from qenum.adapters.files.names import Kind, Name, named, size_named
from qenum.adapters.files.pairs import read_two
from qenum.adapters.files.text import text_of
from qenum.adapters.paulis import parse_pauli
from qenum.codes.code import check_shape
from qenum.runtime.errors import CodeError

_UNKNOWN = Name(None, "", ())
_MAX_LISTED = 12


@dataclass(frozen=True)
class Unread:
    """A value that was not loaded. It is an error only if the code needs it."""

    cause: str


def check_matrix(shape: tuple[int, ...]) -> None:
    check_shape(shape[0], shape[-1] // 2 if len(shape) > 1 else 1)


def _name(variable: str) -> Name:
    """The name of a variable, or of a field such as `code.Hx` or `logicals.x`."""
    *owners, field = (named(part) or _UNKNOWN for part in variable.split("."))
    kinds = [owner.kind for owner in owners if owner.kind in (Kind.OTHER, Kind.GAUGE)]
    return replace(field, kind=kinds[0]) if kinds else field


def axis_of(variable: str) -> str:
    """The letter x or z for the X or the Z checks. Any array may be called x."""
    name = _name(variable)
    return name.axis if name.kind else ""


def chosen(variables: Collection[str], noun: str, hints: Hints, may_join: bool = True) -> list[str]:
    """The name that holds the code, those of its X and Z checks, or checks and gauge generators."""
    names = {each: _name(each) for each in variables}
    gauge = [each for each, name in names.items() if name.kind is Kind.GAUGE]
    if gauge and not hints.gauge:
        raise CodeError(f"The {noun} {gauge[0][:40]!r} {NEEDS_GAUGE}")
    left = {each: name for each, name in names.items() if name.kind not in (Kind.OTHER, Kind.GAUGE)}
    x, z, checks = (
        [each for each, name in left.items() if name.axis == axis and name is not _UNKNOWN]
        for axis in ("x", "z", "")
    )
    x, z, checks = ([e for e in part if "h" in left[e].stem] or part for part in (x, z, checks))
    if checks and not any(left[each].kind for each in x + z):
        # Beside all the generators, arrays called x and z are something else, such as logicals.
        x = z = []
    used = x + z or checks or ([] if gauge else list(left))
    if len(x) == len(z) == 1 and not gauge:
        return used
    if may_join and len(gauge) == len(used) == 1 and used == checks and not names[gauge[0]].axis:
        return used + gauge
    if not used and sorted(names[each].axis for each in gauge) == ["x", "z"]:
        return sorted(gauge, key=lambda each: names[each].axis)
    if len(used + gauge) != 1:
        listed = ", ".join(repr(name[:40]) for name in list(names)[:_MAX_LISTED]) or "nothing"
        raise CodeError(
            f"The file holds {listed}. It needs one {noun} of generators, such as h for a matrix "
            "[X|Z], or two named hx and hz."
        )
    return used + gauge


def read_variables(
    values: Mapping[str, Any], form: str, noun: str, hints: Hints, stack_axis: int = 0
) -> list[Content]:
    """Values are arrays, sparse matrices or `Unread`."""
    used = chosen([name for name in values if _may_hold_rows(values[name])] or values, noun, hints)
    parts = [_usable(values[name], f"The {noun} {name[:40]!r}") for name in used]
    names = list(map(_name, used))
    rest = [name for name in values if name not in used]
    sizes = _sizes({name: values[name] for name in rest}, noun)
    q = sizes.pop("q", None)
    if len(parts) == 1:
        if hints.classical and names[0].is_generator_matrix:
            raise CodeError(f"The {noun} {used[0][:40]!r} {GENERATOR_MATRIX}")
        contents = read_array(parts[0], form, hints, axis_of(used[0]), stack_axis)
    elif all(map(_is_text, parts)):
        contents = _read_strings([word for part in parts for word in _strings(part)], form, hints)
    elif not names[0].axis:
        contents = [Content(Matrix(_stacked(parts)), form)]
    else:
        layout = "css" if any(name.kind for name in names) else hints.layout
        if hints.layout == "halves" or all(name.is_half for name in names):
            layout = hints.layout or "halves"
        contents = read_two(parts[0], parts[1], form, layout, q or hints.q)
    doubts = tuple(_doubts({name: values[name] for name in rest}, parts))
    nouns = f"{noun}s" if len(used) > 1 else noun
    source = f"the {nouns} {' and '.join(repr(name[:40]) for name in used)}"
    return [
        replace(
            content,
            choices=(f"taken from {source}", *content.choices),
            q=q,
            passed_over=content.passed_over + tuple(f"the {noun} {name[:40]!r}" for name in rest),
            sizes=sizes,
            doubts=content.doubts + doubts,
        )
        for content in contents
    ]


def _doubts(others: Mapping[str, Any], parts: list[Any]) -> Iterator[str]:
    """A vector with an entry for each row is a column beside them."""
    heights = {part.shape[0] for part in parts if part.ndim}
    for name, value in others.items():
        if isinstance(value, np.ndarray) and value.size in heights & {*value.shape}:
            cells = list(map(str, value.ravel().tolist()))
            if (at := odd_cell(name, cells)) is not None:
                yield f"Row {at + 1} {singled_out(name, cells[at])}"


def _sizes(values: Mapping[str, Any], noun: str) -> dict[str, int]:
    sizes: dict[str, int] = {}
    for name, value in values.items():
        size, number = size_named(name.rpartition(".")[2]), _whole_number(value)
        if size and number is not None and sizes.setdefault(size, number) != number:
            raise CodeError(f"The {noun} {name[:40]!r} gives a second value of {size}. Keep one.")
    return sizes


def _stacked(parts: list[Any]) -> Any:
    import scipy.sparse

    if (
        any(map(_is_text, parts))
        or len({part.shape[1:] for part in parts}) > 1
        or parts[0].ndim != 2
    ):
        raise CodeError("The stabilizers and the gauge generators need matrices of one width.")
    return scipy.sparse.vstack([scipy.sparse.csr_array(part.astype(float)) for part in parts])


def read_array(
    value: Any, form: str, hints: Hints, axis: str = "", stack_axis: int = 0
) -> list[Content]:
    """A matrix, Pauli strings, or two matrices in a stack."""
    value = _usable(value, "The array")
    if _is_text(value):
        return _read_strings(_strings(value), form, hints)
    if value.ndim != 3 or 2 not in value.shape:
        return [Content(Matrix(value, axis=axis), form)]
    along = stack_axis if value.shape[stack_axis] == 2 else value.shape.index(2)
    contents = _unstacked(value, along, form, hints)
    if value.shape[0] == value.shape[2] == 2:
        refusal = (
            f"An array of shape {value.shape} can be two matrices in two ways. Save them apart."
        )
        rivals = _unstacked(value, 2 - along, form, hints)
        contents += [replace(each, refusal=refusal) for each in rivals]
    return contents


def _unstacked(value: Any, along: int, form: str, hints: Hints) -> list[Content]:
    x, z = (_usable(layer, "A layer") for layer in np.moveaxis(value, along, 0))
    stack = f"two matrices are stacked along the {('first', 'second', 'third')[along]} axis"
    return [
        replace(content, choices=(stack, *content.choices))
        for content in read_two(x, z, form, hints.layout, hints.q)
    ]


def _whole_number(value: Any) -> int | None:
    if isinstance(value, np.ndarray) and value.size == 1 and value.dtype.kind in "iuf":
        return int(value.item()) if float(value.item()).is_integer() else None
    return None


def _is_text(value: Any) -> bool:
    return value.dtype.kind in "US"


def _may_hold_rows(value: Any) -> bool:
    """Numbers such as n and k, and words such as the code's name, do not."""
    if isinstance(value, Unread):
        return True
    if _is_text(value):
        return bool(value.size) and bool(re.search("[XYZ]|^[ixyz_]+$", str(value.flat[0])))
    return value.ndim > 1 and value.shape != (1, 1)


def _usable(value: Any, name: str) -> Any:
    if isinstance(value, Unread):
        raise CodeError(f"{name} cannot be used. {value.cause}")
    if value.dtype.kind not in "biufUS":
        raise CodeError(f"{name} holds {value.dtype} values. Save whole numbers or Pauli strings.")
    if value.ndim in (1, 2):
        check_matrix(value.shape)
    if getattr(value, "format", None) in ("csr", "csc", "bsr"):
        # scipy's compiled loops trust the indices, and crash on wrong ones.
        try:
            value.check_format(full_check=True)
            if (np.diff(value.indptr) < 0).any():
                raise ValueError("its rows overlap")
        except ValueError as error:
            raise CodeError(f"{name} is a damaged sparse matrix: {error}.") from error
    return value


def _strings(array: np.ndarray) -> list[str]:
    """A generator for each string, or for each row of single letters."""
    if array.dtype.kind == "S":
        array = np.char.decode(array, "latin-1")
    codes = np.ascontiguousarray(array, array.dtype.newbyteorder("=")).reshape(-1).view(np.uint32)
    if (codes > 0x10FFFF).any():
        raise CodeError("The array's strings are damaged. Save it again.")
    if array.ndim == 2 and array.size and np.char.str_len(array).max() == 1:
        return ["".join(letter or "?" for letter in row) for row in array.tolist()]
    if sum(length > 1 for length in array.shape) > 1:
        raise CodeError(f"The strings have the shape {array.shape}. Save one list of generators.")
    return array.ravel().tolist()


def _read_strings(words: list[str], form: str, hints: Hints) -> list[Content]:
    # Each must be a generator, so that none is taken for a title or a comment.
    for word in words:
        parse_pauli(word)
    if not words:
        raise CodeError("The file holds no generators.")
    text = text_of("\n".join(" ".join(word.split()) for word in words))
    return [replace(content, form=form) for content in read_text(text, hints)]
