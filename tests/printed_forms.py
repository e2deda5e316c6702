"""Codes as programs print them and as people type them."""

import io
import json
import pprint
import re

import numpy as np
import pandas
import scipy.sparse
import stim
import sympy
from codes_for_tests import random_code
from ldpc import mod2
from qiskit.quantum_info import Pauli, PauliList, SparsePauliOp

SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def random_words(rng, n):
    """Unsigned generators that touch every qubit, with two of each letter among them."""
    while True:
        strings = random_code(n, int(rng.integers(0, n - 2)), rng)
        words = [str(string)[1:].replace("_", "I") for string in strings]
        letters = "".join(words)
        if min(map(letters.count, "IXYZ")) > 1 and all(set(c) != {"I"} for c in zip(*words)):
            return words


def random_css(rng, n):
    while True:
        hx = rng.integers(0, 2, (int(rng.integers(2, n // 2)), n))
        kernel = mod2.nullspace(hx.astype(np.uint8)).toarray()
        hz = rng.integers(0, 2, (int(rng.integers(2, n // 2)), len(kernel))) @ kernel % 2
        if all(h.sum(axis=1).min() > 1 for h in (hx, hz)) and (hx.any(0) | hz.any(0)).all():
            return hx, hz


def lines(rows, between=" ", before="", after=""):
    return "".join(f"{before}{between.join(map(str, row))}{after}\n" for row in rows)


def inline(rows, between, after):
    return after.join(between.join(map(str, row)) for row in rows)


def barred(rows, between=" "):
    return [[between.join(map(str, half)) for half in np.split(row, 2)] for row in rows]


def saved(rows, **options):
    file = io.StringIO()
    np.savetxt(file, rows, **options)
    return file.getvalue()


def whole(printer):
    def printed(*matrices):
        with np.printoptions(threshold=10**9):
            return printer(*matrices)

    return printed


def in_columns(rows):
    groups = [(a, min(a + 6, rows.shape[1])) for a in range(0, rows.shape[1], 6)]
    return "H =\n\n" + "".join(
        f"  Columns {a + 1} through {b}\n\n{lines(rows[:, a:b], '     ', '     ')}\n"
        for a, b in groups
    )


def code_tables_page(rows):
    n, k = rows.shape[1] // 2, rows.shape[1] // 2 - len(rows)
    return (
        f"Bounds on [[{n},{k}]]2\nlower bound:\t2\nupper bound:\t3\n\nConstruction\n\n"
        f"Construction of a [[{n},{k},2]] quantum code:\n"
        f"[1]:  [[{n + 2}, 1, 4]] quantum code over GF(2^2)\n"
        "     QuasiCyclicCode with generating polynomials: w*x^3 + 1,  1,  0, 1, 1, 0\n"
        f"[2]:  [[{n}, {k}, 2]] quantum code over GF(2^2)\n     Puncturing of [1] at {{ 1, 2 }}\n\n"
        f"    stabilizer matrix:\n\n{lines(barred(rows), '|', '      [', ']')}\n"
        "last modified: 2006-04-03\n\nNotes\nThis page is maintained by its author.\n"
    )


# Each takes the rows [X|Z].
MATRICES = {
    "list": lambda h: str(h.tolist()),
    "tuples": lambda h: "H = " + str(tuple(map(tuple, h.tolist()))),
    "pprint": lambda h: pprint.pformat(h.tolist()),
    "json": lambda h: json.dumps(h.tolist(), indent=1),
    "json bools": lambda h: json.dumps({"H": h.astype(bool).tolist()}),
    "numpy str": whole(str),
    "numpy repr": whole(lambda h: repr(h.astype(np.uint8))),
    "numpy floats": whole(lambda h: repr(h.astype(float))),
    "numpy bools": whole(lambda h: str(h.astype(bool))),
    "numpy rows": lambda h: "\n".join(map(str, h)),
    "list of arrays": lambda h: str(list(h)),
    "list of scalars": lambda h: str([list(row) for row in h]),
    "script": lambda h: f"import numpy as np\n\nH = np.array({h.tolist()}, dtype=int)\nprint(H)\n",
    "prompt": whole(lambda h: f">>> print(code.H)\n{h}\n>>> "),
    "savetxt": saved,
    "savetxt csv": lambda h: saved(h, fmt="%d", delimiter=",", header="stabilizers"),
    "scipy": lambda h: str(scipy.sparse.csr_array(h)) if h.sum() <= 50 else lines(h),
    "sympy": lambda h: repr(sympy.Matrix(h)),
    "sympy latex": lambda h: sympy.latex(sympy.Matrix(h)),
    "sympy pretty": lambda h: sympy.pretty(sympy.Matrix(h), use_unicode=True, wrap_line=False),
    "pandas csv": lambda h: pandas.DataFrame(h).to_csv(),
    "pandas text": lambda h: pandas.DataFrame(h).to_string(),
    "pandas markdown": lambda h: pandas.DataFrame(h).to_markdown(),
    "pandas html": lambda h: pandas.DataFrame(h).to_html(),
    "matlab": lambda h: f"H = [{inline(h, ' ', '; ')}];",
    "matlab lines": lambda h: "H = [" + inline(h, ", ", "; ...\n     ") + "];",
    "matlab columns": in_columns,
    "julia": lambda h: f"julia> H\n{len(h)}×{h.shape[1]} BitMatrix:\n{lines(h, '  ', ' ')}",
    "mathematica": lambda h: "H = " + str(h.tolist()).replace("[", "{").replace("]", "}") + ";",
    "gap": lambda h: f"H := {h.tolist()} * Z(2)^0;;",
    "gap elements": lambda h: re.sub(
        "[01]", lambda m: ["0*Z(2)", "Z(2)^0"][int(m[0])], str(h.tolist())
    ),
    "gap display": lambda h: lines(h, before=" ").replace("0", "."),
    "magma": lambda h: f"H := Matrix(GF(2), {len(h)}, {h.shape[1]}, {h.ravel().tolist()});",
    "sage": lambda h: f"matrix(GF(2), {h.tolist()})",
    "r": lambda h: f"H <- matrix(c({inline([h.T.ravel()], ',', '')}), nrow={len(h)})",
    "packed": lambda h: lines(barred(h, ""), " | "),
    "labelled": lambda h: "".join(f"g{i}: {x} | {z}\n" for i, (x, z) in enumerate(barred(h))),
    "z first": lambda h: "[Z|X]\n" + lines([row[::-1] for row in barred(h)], "|"),
    "latex": lambda h: (
        "\\[ H = \\left(\\begin{array}{cc|cc}\n"
        + lines(h, " & ", after=" \\\\")
        + "\\end{array}\\right). \\]"
    ),
    "codetables": code_tables_page,
    "codetables html": lambda h: f"<html><body><pre>{code_tables_page(h)}</pre></body></html>",
}


def terms(words, term, first=0):
    return [
        [term.format(letter, qubit) for qubit, letter in enumerate(word, first) if letter != "I"]
        for word in words
    ]


def labelled(words, label, after="\n"):
    return "".join(f"{label.format(i)}{word}{after}" for i, word in enumerate(words, 1))


def over_gf4(words):
    symbols = {"I": "  0", "X": "  1", "Z": "  w", "Y": "w^2"}
    n, rows = len(words[0]), [[symbols[letter] for letter in word] for word in words]
    title = f"[[{n}, {n - len(words)}]] Quantum code over GF(2^2), stabilised by:\n"
    return title + lines(rows, " ", "[", "]")


def for_qiskit(words):
    return [word[::-1] for word in words]


def board_stabilizers(words):
    checks = [
        {axis: [i for i, letter in enumerate(word) if letter in (axis, "Y")] for axis in "XZ"}
        for word in words
    ]
    return json.dumps({"code_type": "stabilizer", "n": len(words[0]), "checks": {"S": checks}})


# Each takes strings such as XZZXI.
PAULIS = {
    "words": "\n".join,
    "one line": ", ".join,
    "group": lambda w: f"S = ⟨{', '.join(w)}⟩",
    "list": lambda w: f"stabilizers = {w}",
    "list by lines": lambda w: (
        "stabilizers = [\n" + lines([[repr(x)] for x in w], "", "    ", ",") + "]"
    ),
    "json": lambda w: json.dumps(
        {"name": "a code", "stabilizers": w, "logical_z": ["Z" * len(w[0])]}
    ),
    "numpy": lambda w: repr(np.array(w)),
    "numpy cells": lambda w: (
        str(np.array([list(word) for word in w])) if len(w[0]) < 30 else str(w)
    ),
    "yaml": lambda w: "stabilizers:\n" + labelled(w, "  - "),
    "stim": lambda w: str([stim.PauliString(word) for word in w]),
    "stim str": lambda w: "\n".join(str(stim.PauliString(word)) for word in w),
    "stim lines": lambda w: "\n".join(repr(stim.PauliString(word)) for word in w),
    "PauliList": lambda w: repr(PauliList(for_qiskit(w))),
    "Paulis": lambda w: str([Pauli(word) for word in for_qiskit(w)]),
    "SparsePauliOp": lambda w: repr(SparsePauliOp(for_qiskit(w))),
    "to_list": lambda w: str(SparsePauliOp(for_qiskit(w)).to_list()),
    "to_sparse_list": lambda w: str(SparsePauliOp(for_qiskit(w)).to_sparse_list()),
    "pandas csv": lambda w: pandas.DataFrame({"stabilizer": w}).to_csv(),
    "pandas series": lambda w: pandas.Series(w).to_string(dtype=True),
    "pandas cells": lambda w: pandas.DataFrame(map(list, w)).to_csv(),
    "pandas markdown": lambda w: pandas.DataFrame(
        {"name": [f"g{i}" for i in range(len(w))], "operator": w, "weight": 4}
    ).to_markdown(index=False),
    "labels": lambda w: labelled(w, "g{} = "),
    "long labels": lambda w: labelled(w, "Generator {}: "),
    "first label": lambda w: "Stabilizers: " + "\n".join(w),
    "numbered": lambda w: labelled(w, "{}. "),
    "paper": lambda w: labelled(map(" ".join, w), "M{} "),
    "with logicals": lambda w: labelled(w, "S{}: ") + f"Logical operators:\n{'Z' * len(w[0])}\n",
    "blank cells": lambda w: lines(w, ",").replace("I", ""),
    "blank tabs": lambda w: lines(w, "\t").replace("I", ""),
    "ones": lambda w: lines(w, "").replace("I", "1"),
    "dashes": lambda w: lines(w, " ").replace("I", "-"),
    "tensor": lambda w: lines(w, " ⊗ ").replace("I", "𝟙"),
    "otimes": lambda w: lines(w, " \\otimes ", "$", "$"),
    "tabular": lambda w: (
        "\\begin{tabular}{c|c}\\hline\n"
        + labelled(map(" & ".join, w), "$g_{{{}}}$ & ", " \\\\\n")
        + f"\\hline\n$\\bar{{Z}}$ & {' & '.join('Z' * len(w[0]))}\n\\end{{tabular}}"
    ),
    "align": lambda w: (
        "\\begin{align}\n" + labelled(w, "S_{{{}}} &= ", ", \\\\\n") + "\\end{align}"
    ),
    "magma": over_gf4,
    "board": board_stabilizers,
    "sparse": lambda w: lines(terms(w, "{}{}"), "*"),
    "sparse from 1": lambda w: lines(terms(w, "{}_{}", 1)),
    "sparse braces": lambda w: labelled(
        map("".join, terms(w, "{}_{{{}}}", 1)), "$S_{{{}}} = ", "$\n"
    ),
    "subscripts": lambda w: lines(terms(w, "{}{}", 1), "").translate(SUBSCRIPTS),
    "sigmas": lambda w: lines(
        terms([x.lower().replace("i", "I") for x in w], "\\sigma^{}_{{{}}}", 1)
    ),
    "calls": lambda w: lines(terms(w, "{}({})"), " @ "),
}


def supports(matrix, first=0):
    return [(np.flatnonzero(row) + first).tolist() for row in matrix]


def css_words(matrix, letter):
    return ["".join(letter if bit else "I" for bit in row) for row in matrix]


def board(hx, hz):
    checks = {"X": supports(hx), "Z": supports(hz)}
    distance = {"d": 2, "X": {"value": 2, "confidence": "upper_bound", "witness": [0, 1]}}
    entry = {"schema_version": "0.1", "name": "a code", "code_type": "CSS", "n": hx.shape[1]}
    provenance = {"references": ["https://example.org/#a"], "date": "2026-01-01"}
    return json.dumps(entry | {"checks": checks, "distance": distance, "provenance": provenance})


# Each takes hx and hz.
PAIRS = {
    "headings": lambda x, z: f"Hx\n{lines(x)}Hz\n{lines(z)}",
    "z first": lambda x, z: f"Z checks:\n{lines(z, '')}\nX checks:\n{lines(x, '')}",
    "comments": lambda x, z: saved(x, fmt="%d", header="H_X") + saved(z, fmt="%d", header="H_Z"),
    "assigned": whole(lambda x, z: f"hx = np.{x!r}\nhz = np.{z!r}\nlx = [{[1] * len(x.T)}]"),
    "one line": lambda x, z: f"Hx = [{inline(x, ' ', '; ')}]; Hz = [{inline(z, ' ', '; ')}];",
    "dictionary": whole(lambda x, z: str({"hx": x, "hz": z})),
    "json": lambda x, z: json.dumps({"Hx": x.tolist(), "Hz": z.tolist()}, indent=2),
    "board": board,
    "supports": lambda x, z: (
        lines(supports(x, 1), before="X: ") + lines(supports(z, 1), before="Z: ")
    ),
    "latex": lambda x, z: "$$H_X = {}, \\quad H_Z = {}$$".format(
        *(sympy.latex(sympy.Matrix(h)) for h in (x, z))
    ),
    "sections": lambda x, z: "## X-type stabilizers\n{}\n\n## Z-type stabilizers\n{}".format(
        "\n".join(css_words(x, "X")), "\n".join(css_words(z, "Z"))
    ),
}
