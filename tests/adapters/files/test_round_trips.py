"""Random codes, printed in every form and read back, whole or with one character changed."""

import io
import json
import re

import numpy as np
import pytest
from codes_for_tests import random_qudit_code, random_tableau
from oracles import xz_rows
from printed_forms import MATRICES, PAIRS, PAULIS, random_css, random_words
from qiskit.quantum_info import SparsePauliOp, StabilizerState, random_clifford

import qenum

FORMS = [
    (family, name)
    for family, forms in {"matrix": MATRICES, "paulis": PAULIS, "pair": PAIRS}.items()
    for name in forms
]
# What a slip may put in place of a character. A comment sign would make the text state less.
SLIPS = "01279XYZIxOlw-_.,; \n[](){}'\"&|*\\="
SYNONYMS = {"x": "X", "_": "I𝟙", "I": "_𝟙", ".": "0I_𝟙", "0": ".", " ": [""]}


def load(text, **options):
    return qenum.load(io.StringIO(text), **options)


def printed(family, name, rng, n):
    """A code's text, and the data that it was printed from."""
    if family == "pair":
        data = random_css(rng, n)
        return PAIRS[name](*data), data
    words = random_words(rng, n)
    if family == "paulis":
        return PAULIS[name](words), words
    return MATRICES[name](xz_rows(words)), xz_rows(words)


def code_of(family, data):
    return qenum.css(*data) if family == "pair" else qenum.as_code(data)


@pytest.mark.parametrize(("family", "name"), FORMS)
def test_a_printed_code_is_read_back(family, name):
    rng = np.random.default_rng(FORMS.index((family, name)))
    for n in (6, 7, 12, 41):
        if n < 41 or "sympy" not in name:
            text, data = printed(family, name, rng, n)
            code = load(text)
            assert code == code_of(family, data), text
            assert not any("WARNING" in note for note in code.notes)


def test_signs_are_read_back():
    for seed in range(5):
        tableau = random_tableau(6, np.random.default_rng(seed))
        strings = tableau.to_stabilizers()[:4]
        operator = SparsePauliOp([str(s)[0] + str(s)[:0:-1].replace("_", "I") for s in strings])
        for text in (strings, operator, operator.to_list()):
            assert load(str(text)) == qenum.as_code(strings)


def test_printed_tableaux_are_encoders():
    for seed in range(5):
        tableau = random_tableau(5, np.random.default_rng(seed))
        clifford = random_clifford(5, seed=seed)
        for text in (repr(tableau), str(tableau)):
            assert load(text, k=2) == qenum.as_code(tableau, k=2)
        for text in (repr(clifford), str(clifford), str(clifford.to_dict())):
            assert load(text, k=2) == qenum.as_code(clifford, k=2)
        assert load(repr(StabilizerState(clifford))) == qenum.as_code(StabilizerState(clifford))


@pytest.mark.parametrize("q", [3, 5, 7])
def test_printed_qudit_codes(q):
    rows = random_qudit_code(6, 2, q, np.random.default_rng(q))
    code = qenum.as_code(rows, q=q)
    for name in ("list", "numpy str", "matlab", "pandas csv", "latex", "savetxt"):
        assert load(MATRICES[name](rows), q=q) == code
    assert load(f"matrix(GF({q}), {rows.tolist()})") == code
    assert load(f"[[6,2]]_{q}\n{MATRICES['labelled'](rows)}", q=q) == code


def neighbours(family, data):
    """The data with one entry changed: all that a slip in a dense form can state."""
    if family == "paulis":
        for i, word in enumerate(data):
            changed = [word[:j] + c + word[j + 1 :] for j in range(len(word)) for c in "IXYZ"]
            yield from ([*data[:i], each, *data[i + 1 :]] for each in changed)
        return
    for which, matrix in enumerate(data if family == "pair" else [data]):
        for place in np.ndindex(matrix.shape):
            changed = matrix.copy()
            changed[place] ^= 1
            yield (*data[:which], changed, *data[which + 1 :]) if family == "pair" else changed


def printer_of(family, name):
    form = {"matrix": MATRICES, "paulis": PAULIS, "pair": PAIRS}[family][name]
    return (lambda data: form(*data)) if family == "pair" else form


def unsigned(code):
    """A slip may flip a sign."""
    return qenum.as_code(code.to_numpy())


def from_terms(found, n=None):
    """Lists of letters and qubits, which count from 1 if that is the only way to fit."""
    numbers = [int(qubit) for terms in found for _, qubit in terms]
    first = min(numbers) > 0 and (n is None or max(numbers) == n)
    words = ["*".join(f"{p}{int(q) - first}" for p, q in terms) for terms in found if terms]
    return qenum.as_code(words, n=n)


def terms_in(text):
    text = text.translate(str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789", "{}"))
    pieces = re.split("[\n,;&]", text.replace("\\sigma^", "").upper())
    return from_terms([re.findall(r"([IXYZ])[_(]*(\d+)", each.split("=")[-1]) for each in pieces])


def supports_in(text):
    rows = re.findall(r"([XZ])[^:=\n]*[:=](.*)", text.upper())
    return from_terms([[(axis, q) for q in re.findall(r"\d+", row)] for axis, row in rows])


def board_in(text):
    entry = json.loads(re.sub(r'(?<=\d) "', ', "', text))
    checks = {key.upper(): value for key, value in entry["checks"].items()}
    found = [[(axis, q) for q in row] for axis in "XZ" for row in checks.get(axis, [])]
    for check in checks.get("S", []):
        x, z = (set(check.get(axis, ())) for axis in "XZ")
        found.append([("IXZY"[(q in x) + 2 * (q in z)], q) for q in x | z])
    return from_terms(found, entry.get("n"))


def sparse_list_in(text):
    rows = re.findall(r"'(\w+)'\W*?\[([\d, ]*)\]", text.upper())
    words = ["*".join(map("".join, zip(word, re.findall(r"\d+", row)))) for word, row in rows]
    return qenum.as_code(words)


def coordinates_in(text):
    shape, *entries = re.findall(r"\((\d+), ?(\d+)\)\s*(\d?)", text)
    matrix = np.zeros((int(shape[0]), int(shape[1])), int)
    for row, column, value in entries:
        matrix[int(row), int(column)] = value
    return qenum.as_code(matrix)


def columns_in(text):
    *entries, height = map(int, re.findall(r"\d+", text.replace(".", "0")))
    return qenum.as_code(np.reshape(entries, (-1, height)).T)


def words_in(text):
    return qenum.as_code(re.findall(r"(?i)[IXYZ_.]{6}", text))


# Where a slip can move a qubit, a plain search of the text tells what it states.
SEARCHES = dict.fromkeys(
    ["sparse", "sparse from 1", "sparse braces", "subscripts", "sigmas", "calls"], terms_in
) | {
    "supports": supports_in,
    "board": board_in,
    "to_sparse_list": sparse_list_in,
    "scipy": coordinates_in,
    "sections": words_in,
    "r": columns_in,
}


def misreadings(family, name, rng, count):
    """Slips after which the text is read as a code that it does not state."""
    text, data = printed(family, name, rng, 6)
    printer = printer_of(family, name)
    original = unsigned(code_of(family, data))
    states = {printer(each): each for each in neighbours(family, data) if name not in SEARCHES}
    comment_ends = {match.end() for match in re.finditer("(?m)^#.*", text)}
    places = [at for at in range(len(text)) if at not in comment_ends]
    for _ in range(count):
        at, new = rng.choice(places), ["", "", *SLIPS][rng.integers(len(SLIPS) + 2)]
        altered = text[:at] + new + text[at + 1 :]
        try:
            code = unsigned(load(altered))
        except qenum.CodeError:
            continue
        spellings = (text[:at] + each + text[at + 1 :] for each in (new, *SYNONYMS.get(new, "")))
        stated = next((states[each] for each in spellings if each in states), None)
        try:
            if name in SEARCHES:
                expected = unsigned(SEARCHES[name](altered))
            else:
                expected = original if stated is None else unsigned(code_of(family, stated))
        except (ValueError, LookupError):
            # The slip hit the layout, where it can change nothing.
            expected = original if name in SEARCHES else None
        if code != expected and not (
            name in SEARCHES and code == original and not text[at].isalnum()
        ):
            yield altered, code


@pytest.mark.parametrize(("family", "name"), FORMS)
def test_a_slip_gives_an_error_or_the_code_that_the_text_states(family, name):
    rng = np.random.default_rng(FORMS.index((family, name)))
    assert not list(misreadings(family, name, rng, 80))
