"""Find the code among named arrays, as numpy, MATLAB and Octave save them."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from qenum.adapters.files.contents import GENERATOR_MATRIX, Content, Hints, Matrix, Stated
from qenum.adapters.files.names import Role, is_bare_axis, may_name_a_half, role_of
from qenum.adapters.files.printed.reading import read_printed
from qenum.adapters.files.text import text_of
from qenum.adapters.matrices import CssPair
from qenum.adapters.paulis import parse_pauli
from qenum.codes.code import check_shape
from qenum.codes.origin import WARNING
from qenum.runtime.errors import CodeError

_MAX_LISTED = 12


@dataclass(frozen=True)
class Unread:
    """A value that was not loaded. It is an error only if the code needs it."""

    cause: str


def check_matrix(shape: tuple[int, ...]) -> None:
    check_shape(shape[0], shape[-1] // 2 if len(shape) > 1 else 1)


def role_in(name: str) -> Role | None:
    """The role of a variable, or of a field such as `code.Hx` or `logicals.x`."""
    *owners, field = name.split(".")
    roles = [role_of(owner) for owner in owners]
    return next((role for role in roles if role in (Role.OTHER, Role.GAUGE)), role_of(field))


def _letters(name: str) -> str:
    return re.sub("[^a-z]", "", name.rpartition(".")[2].lower())


def chosen(names: Collection[str], noun: str) -> list[str]:
    """The name that holds the code, or the names of the X checks and of the Z checks."""
    roles = {name: role_in(name) for name in names}
    x, z, checks, gauge, unknown = (
        [name for name in names if roles[name] is role]
        for role in (Role.X, Role.Z, Role.CHECKS, Role.GAUGE, None)
    )
    x = [name for name in x if _letters(name) == "hx"] or x
    z = [name for name in z if _letters(name) == "hz"] or z
    checks = [name for name in checks if _letters(name) == "h"] or checks
    if checks and all(map(is_bare_axis, x + z)):
        # Beside all the generators, arrays called x and z are something else, such as logicals.
        x = z = []
    if len(x) == len(z) == 1:
        return x + z
    if len(used := x + z or checks or gauge or unknown) != 1:
        listed = ", ".join(repr(name[:40]) for name in list(names)[:_MAX_LISTED]) or "nothing"
        raise CodeError(
            f"The file holds {listed}. It needs one {noun} of generators, such as h for a matrix "
            "[X|Z], or two named hx and hz."
        )
    return used


def read_variables(
    values: Mapping[str, Any], form: str, noun: str, hints: Hints, stack_axis: int = 0
) -> list[Content]:
    """Values are arrays, sparse matrices or `Unread`."""
    used = chosen([name for name in values if _may_hold_rows(values[name])] or values, noun)
    parts = [_usable(values[name], f"The {noun} {name[:40]!r}") for name in used]
    if len(parts) == 1:
        if hints.classical and _letters(used[0]) in ("g", "generator", "generatormatrix"):
            raise CodeError(f"The {noun} {used[0][:40]!r} {GENERATOR_MATRIX}")
        # Any array may be called x.
        role = None if _letters(used[0]) in ("x", "z") else role_in(used[0])
        contents = read_array(parts[0], form, hints, role, stack_axis)
    elif all(map(_is_text, parts)):
        contents = _read_strings([word for part in parts for word in _strings(part)], form, hints)
    elif hints.layout == "halves" or all(map(may_name_a_half, used)):
        contents = _read_two(parts[0], parts[1], form, hints.layout or "halves", hints.q)
    else:
        bare = [_letters(name) for name in used] == ["x", "z"]
        contents = _read_two(parts[0], parts[1], form, hints.layout if bare else "css", hints.q)
    rest = [name for name in values if name not in used]
    numbers = {name: _whole_number(values[name]) for name in rest if name in ("n", "k", "q")}
    if (q := numbers.get("q")) not in (None, hints.q):
        notes = [f"{WARNING}The file has q = {q}, but was read with q = {hints.q}. See q=."]
    else:
        notes = []
    if gauge := [name for name in rest if role_in(name) is Role.GAUGE]:
        notes.append(
            f"{WARNING}The {noun} {gauge[0][:40]!r} was not read, so gauge qubits count as logical "
            "ones. For the subsystem code save the gauge generators alone, and pass gauge=True."
        )
    words = " and ".join(f"{name} = {numbers[name]}" for name in "nk" if numbers.get(name))
    stated = (Stated(numbers.get("n"), numbers.get("k"), f"a code with {words}"),) if words else ()
    named = f"the {noun}{'s' * (len(used) - 1)} {' and '.join(repr(name[:40]) for name in used)}"
    return [
        replace(
            content,
            choices=(f"taken from {named}", *content.choices),
            passed_over=content.passed_over + tuple(f"the {noun} {name[:40]!r}" for name in rest),
            stated=content.stated + stated,
            notes=(*content.notes, *notes),
        )
        for content in contents
    ]


def read_array(
    value: Any, form: str, hints: Hints, role: Role | None = None, stack_axis: int = 0
) -> list[Content]:
    """A matrix, Pauli strings, or two matrices in a stack."""
    value = _usable(value, "The array")
    if _is_text(value):
        return _read_strings(_strings(value), form, hints)
    if value.ndim != 3 or 2 not in value.shape:
        return [Content(Matrix(value, role=role if role in (Role.X, Role.Z) else None), form)]
    axis = stack_axis if value.shape[stack_axis] == 2 else value.shape.index(2)
    x, z = (_usable(layer, "A layer") for layer in np.moveaxis(value, axis, 0))
    stack = f"two matrices are stacked along the {('first', 'second', 'third')[axis]} axis"
    return [
        replace(content, choices=(stack, *content.choices))
        for content in _read_two(x, z, form, hints.layout, hints.q)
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
    return [replace(content, form=form) for content in read_printed(text, hints)]


def _read_two(x: Any, z: Any, form: str, layout: str | None, q: int) -> list[Content]:
    """The checks of a CSS code, or the X and the Z part of each generator.

    Every CSS pair of equal shape is also valid as parts, while parts seldom make a CSS pair of
    another code. So two matrices that commute as checks are taken as checks.
    """
    import scipy.sparse

    # MATLAB's [] has no width.
    css = Content(CssPair(*(None if half.shape == (0, 0) else half for half in (x, z))), form)
    alike = x.ndim == 2 and x.shape == z.shape and not _is_text(x) and not _is_text(z)
    if layout == "halves" and not alike:
        raise CodeError(f"The X and Z parts need one shape, not {x.shape} and {z.shape}.")
    if layout == "css" or not alike:
        return [css]
    with np.errstate(invalid="ignore", over="ignore"):
        x, z = (scipy.sparse.csr_array(half.astype(float)) for half in (x, z))
        # Random combinations of rows show a clash without the product of the two matrices.
        mixes = np.random.default_rng(0).integers(q, size=(z.shape[0], 40))
        commute = not (x @ (z.T @ mixes % q) % q).any()
    parts = "they are the X part and the Z part of the same rows"
    halves = Content(Matrix(scipy.sparse.hstack([x, z]), "xz"), form, (parts,))
    if layout == "halves":
        return [halves]
    if commute:
        return [replace(css, choices=(f"if {parts}, pass layout='halves'",))]
    choices = (f"{parts}, since as X checks and Z checks they would not commute",)
    return [
        replace(css, option="layout='css'"),
        replace(halves, choices=choices, option="layout='halves'"),
    ]
