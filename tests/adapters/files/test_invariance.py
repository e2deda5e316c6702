"""No comment or title changes a file's code, and neither does the way in which it was saved."""

import contextlib

import numpy as np
import pytest
from files_for_tests import ldpc_alist, load, market
from oracles import xz_rows
from printed_forms import MATRICES, PAIRS, PAULIS, lines, random_css, random_words, terms

import qenum

FORMS = [
    (forms, name) for forms in (MATRICES, PAULIS, PAIRS) for name in forms if "sympy" not in name
]
FORMS += [({"market": market, "alist": lambda h: ldpc_alist(h.T)}, n) for n in ("market", "alist")]
# Words that could be taken to say how the rows are meant.
WORDS = """linear additive code interleaved intercalated transposed reversed Qiskit sparse dense
logical stabilizers destabilizers gauge X Z checks Hx Hz parts operators classical not over from
and of qutrit ternary order generator matrix parity weight sign"""
LOADED = [
    *WORDS.split(),
    *["GF(4)", "GF(3)", "GF(2^2)", "[Z|X]", "[X|Z]", "x0 z0 x1 z1", "q = 3", "n = 9", "k = 2"],
    *["[[9,1,3]]", "[[6,2]]_5", "[7,4,3]", "counted from 1", "0-based", "cyclic shifts", "Field:"],
]
NAMES = "logicals", "logical Z", "stabilizers", "Hx", "Z checks", "X part", "Z", "gauge", "stars"
TITLES = [
    "My code",
    "Stabilizers of the best code that we found",
    "Table 2. A code from Gottesman's thesis (1997)",
    "Exported on 2024-05-01, 14:03",
    "2024-01-10",
    "Run 3, seed 42",
    "Saved 01/10/2024 10:11",
    "Résumé: run 17, “final”",
    "bound from linear programming",
    "see https://example.org/codes?id=3",
]


def printed(forms, name, rng):
    if forms is PAIRS:
        pair = random_css(rng, 8)
        return forms[name](*pair), qenum.css(*pair)
    words = random_words(rng, 7)
    text = forms[name](words if forms is PAULIS else xz_rows(words))
    return text, qenum.as_code(words)


def with_line(text, at, line):
    parts = text.split("\n")
    return "\n".join([*parts[:at], line, *parts[at:]])


@pytest.mark.parametrize("at", range(len(FORMS)), ids=[name for _, name in FORMS])
def test_prose_gives_the_same_code_or_an_error(at):
    rng = np.random.default_rng(at)
    text, code = printed(*FORMS[at], rng)
    for _ in range(25):
        # With a word from outside the list, the line is prose and no name.
        prose = " ".join(rng.permutation([*rng.choice(LOADED, rng.integers(1, 4)), "here"]))
        comment = f"{rng.choice(['#', '%', '//'])} {prose}"
        place = int(rng.integers(text.count("\n") + 2))
        parts = text.split("\n")
        parts[place - 1] += f"  {comment}"
        for changed in with_line(text, place, comment), f"{prose}\n{text}", "\n".join(parts):
            with contextlib.suppress(qenum.CodeError):
                assert load(changed) == code, changed


@pytest.mark.parametrize("at", range(len(FORMS)), ids=[name for _, name in FORMS])
def test_ordinary_prose_gives_the_same_code(at):
    text, code = printed(*FORMS[at], np.random.default_rng(at))
    for title in TITLES:
        for changed in f"{title}\n{text}", f"# {title}\n\n{text}", f"{text}\n# {title}":
            assert load(changed) == code, changed


@pytest.mark.parametrize("at", range(len(FORMS)), ids=[name for _, name in FORMS])
def test_a_comment_that_is_a_name_gives_the_same_code_or_an_error(at):
    rng = np.random.default_rng(at)
    text, code = printed(*FORMS[at], rng)
    # Among sections that are themselves named by comments, one more name cannot be told apart.
    for name in NAMES[:2] if text.startswith("# H_X") else NAMES:
        for place in rng.permutation(text.count("\n") + 2)[:5]:
            changed = with_line(text, place, f"{rng.choice(['#', '##', '%'])} {name}")
            with contextlib.suppress(qenum.CodeError):
                assert load(changed) == code, changed


def tables(rng):
    """Cells by rows, and the code that they hold."""
    words, (hx, hz) = random_words(rng, 7), random_css(rng, 8)
    code, css, rows = qenum.as_code(words), qenum.css(hx, hz), xz_rows(words).tolist()
    qubits = [f"q{qubit}" for qubit in range(7)]
    yield rows, code
    yield [[f"{axis}{qubit}" for axis in "XZ" for qubit in range(7)], *rows], code
    yield [list(word) for word in words], code
    yield [["Name", *qubits], *([f"S{i}", *word] for i, word in enumerate(words))], code
    yield [[f"g{i}", word] for i, word in enumerate(words)], code
    yield [["Index", "Stabilizer", "Weight"], *([i, word, 4] for i, word in enumerate(words))], code
    yield [[" ".join(each)] for each in terms(words, "{}{}")], code
    yield [["Hx"], *hx.tolist(), ["Hz"], *hz.tolist()], css
    yield [[axis, *row] for axis, half in zip("XZ", (hx, hz)) for row in half.tolist()], css


ENCODINGS = "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"


@pytest.mark.parametrize("seed", range(8))
def test_a_table_reads_the_same_however_it_was_saved(seed):
    rng = np.random.default_rng(seed)
    for cells, code in tables(rng):
        for separator in ",", ";", "\t", " ", ", ", "  ":
            text = lines(cells, separator)
            empty = rng.choice(["", " ", separator * (len(cells[-1]) - 1)])
            for _ in range(rng.integers(3)):
                text = with_line(text, rng.integers(len(cells)), empty)
            if rng.random() < 0.5:
                text = f"{rng.choice(TITLES)}{empty}\n{text}"
            text = rng.choice([str, str.lower, str.upper])(text)
            text = text.replace("\n", rng.choice(["\n", "\r\n", "\r"]))
            assert load(text.encode(rng.choice(ENCODINGS))) == code, text


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_the_encoding_of_a_tiny_file(encoding):
    for text, words in [
        ("Z", ["Z"]),
        ("+XZZX_\n+_XZZX\n-X_XZZ", ["XZZXI", "IXZZX", "-XIXZZ"]),
        ("–XX\n–ZZ\n", ["-XX", "-ZZ"]),
        ("XX·\nZZ·", ["XXI", "ZZI"]),
    ]:
        assert load(text.encode(encoding)) == qenum.as_code(words)
