"""Two matrices as one code: the checks of a CSS code, or the X and the Z part of each row."""

from dataclasses import replace
from typing import Any

import numpy as np

from qenum.adapters.files.contents import Content, Hints, Matrix
from qenum.adapters.matrices import CssPair
from qenum.codes.extension import finite_field
from qenum.runtime.errors import CodeError

_PARTS = "they are the X part and the Z part of the same rows"


def lone_half(axis: str) -> CodeError:
    has, lacks = ("hx", "hz") if axis == "x" else ("hz", "hx")
    return CodeError(
        f"The file has {has} but no {lacks}. Add it, or give two files (‹z_path=›). For a "
        "classical code pass ‹classical=True›, and for rows [X|Z] pass ‹layout='xz'›."
    )


def are_orthogonal(x: Any, z: Any, q: int) -> bool:
    """For a prime q. Random combinations of rows show a clash without the whole product."""
    mixes = np.random.default_rng(0).integers(q, size=(z.shape[0], 40)).astype(float)
    with np.errstate(invalid="ignore", over="ignore"):
        return not (x @ (z.T @ mixes % q) % q).any()


def _side_by_side(x: Any, z: Any) -> Any:
    if isinstance(x, np.ndarray) and isinstance(z, np.ndarray):
        return np.hstack([x, z])
    import scipy.sparse

    return scipy.sparse.hstack([scipy.sparse.csr_array(half.astype(float)) for half in (x, z)])


def read_two(x: Any, z: Any, form: str, layout: str | None, q: int) -> list[Content]:
    """Without a layout, two matrices that commute as checks are checks.

    Every CSS pair of equal shape is also valid as parts, while parts seldom make a CSS pair of
    another code.
    """
    # MATLAB's [] has no width.
    css = Content(CssPair(*(None if half.shape == (0, 0) else half for half in (x, z))), form)
    alike = x.ndim == 2 and x.shape == z.shape and not {x.dtype.kind, z.dtype.kind} & set("US")
    if layout == "halves" and not alike:
        raise CodeError(f"The X and Z parts need one shape, not {x.shape} and {z.shape}.")
    if layout == "css" or not alike:
        return [css]
    halves = Content(Matrix(_side_by_side(x, z), "xz"), form, (_PARTS,))
    if layout == "halves":
        return [halves]
    if not finite_field(q).polynomial and are_orthogonal(x, z, q):
        return [replace(css, choices=(f"if {_PARTS}, pass ‹layout='halves'›",))]
    choices = (f"{_PARTS}, since as X checks and Z checks they would not commute",)
    return [
        replace(css, option="‹layout='css'›"),
        replace(halves, choices=choices, option="‹layout='halves'›"),
    ]


def css_of(xs: list[Content], zs: list[Content], noun: str, hints: Hints) -> list[Content]:
    """Each CSS code that the readings of two files, or of two sheets, can make."""
    xs, zs = ([one for one in each if isinstance(one.source, Matrix)] for each in (xs, zs))
    if not xs or not zs:
        raise CodeError(
            f"Each of the two {noun}s must hold one check matrix. Put Pauli strings all in one."
        )
    pairs = [_of_one_width(x, z) for x in xs for z in zs]
    fitting = [
        (x, z) for x, z in pairs if np.shape(x.source.entries)[1:] == np.shape(z.source.entries)[1:]
    ]
    return [_css(x, z, noun, hints) for x, z in fitting or pairs[:1]]


def _of_one_width(x: Content, z: Content) -> tuple[Content, Content]:
    """Lists of qubits do not show the qubits that only the other half touches."""
    if x.first_qubit is not None and z.first_qubit is not None:
        matrices = x.source.entries, z.source.entries
        width = max(matrix.shape[1] for matrix in matrices)
        for matrix in matrices:
            matrix.resize((matrix.shape[0], width))
    return x, z


def _css(x: Content, z: Content, noun: str, hints: Hints) -> Content:
    axes = x.source.axis, z.source.axis
    if axes == ("z", "x"):
        raise CodeError(f"The first {noun} names Z checks and the second X checks. Exchange them.")
    if axes in (("z", ""), ("", "x")):
        named = f"first {noun} names Z" if axes[0] else f"second {noun} names X"
        raise CodeError(f"The {named} checks, but the X checks come first. Exchange the {noun}s.")
    if {x.first_qubit, z.first_qubit} == {0, 1}:
        raise CodeError(
            f"One {noun} seems to count its qubits from 0, and the other from 1. If both count "
            "from 0, pass the number of qubits as ‹n=›."
        )
    if hints.n is None and x.source.may_be_indexed and z.source.may_be_indexed:
        raise CodeError(
            f"The first column of each {noun} counts upwards, so it may number the rows. Remove "
            f"it, or pass ‹n={x.source.entries.shape[1]}› if it is a qubit."
        )
    if x.q and z.q and x.q != z.q:
        raise CodeError(f"The {noun}s name different fields, of orders {x.q} and {z.q}.")
    if x.extension is not z.extension:
        raise CodeError(f"The {noun}s must name their field and its polynomial in the same way.")
    return Content(
        CssPair(x.source.entries, z.source.entries),
        f"two files, each {x.form}" if x.form == z.form else f"{x.form} and {z.form}",
        tuple(dict.fromkeys(x.choices + z.choices)),
        option=x.option or z.option,
        layout=x.layout,
        q=x.q or z.q,
        extension=x.extension,
        passed_over=tuple(
            f"{part} of the {axis} {noun}"
            for axis, c in zip("XZ", (x, z))
            for part in c.passed_over
        ),
        prose=x.prose + z.prose,
        sizes={**x.sizes, **z.sizes},
        marks_others=x.marks_others or z.marks_others,
        doubts=x.doubts + z.doubts,
        refusal=x.refusal or z.refusal,
    )
