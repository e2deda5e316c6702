"""Random codes, as other languages and libraries print them. Each is skipped if it is missing."""

import io
import shutil
import subprocess

import numpy as np
import pytest
from codes_for_tests import random_qudit_code
from oracles import xz_rows
from printed_forms import inline, random_words

import qenum

SEPARATOR = "=cut="


def load(text, **options):
    return qenum.load(io.StringIO(text), **options)


def octave(rows):
    forms = ["H", "disp(H)", "B = logical(H)", "S = sparse(H)", "disp(mat2str(logical(H)))"]
    script = "".join(f"{form}\ndisp('{SEPARATOR}')\n" for form in forms)
    return ["octave-cli", "-q"], f"H = [{inline(rows, ' ', ';')}];\n{script}"


def gap(rows, q=2):
    forms = ["Display(G)", "Print(G)", "PrintArray(G)", "Display(H)", "Print(H)"]
    script = "".join(f'{form}; Print("\\n{SEPARATOR}\\n");\n' for form in forms)
    return ["gap", "-q", "-A"], f"H := {rows.tolist()};; G := H * Z({q})^0;;\n{script}"


def julia(rows):
    values = "H, H .> 0, UInt8.(H), Float64.(H), [collect(row) for row in eachrow(H)]"
    body = f'show(stdout, "text/plain", x); println("\\n{SEPARATOR}"); println(x, "\\n{SEPARATOR}")'
    return ["julia", "-"], f"H = [{inline(rows, ' ', ';')}]\nfor x in ({values})\n{body}\nend"


def r(rows):
    forms = ["print(H)", "print(H > 0)", "write.csv(H)", "write.table(H)"]
    script = "".join(f'{form}; cat("{SEPARATOR}\\n")\n' for form in forms)
    entries = ",\n".join(",".join(map(str, column)) for column in rows.T)
    return ["Rscript", "-"], f"H <- matrix(c({entries}), {len(rows)})\n{script}"


def outputs(command, script):
    if not shutil.which(command[0]):
        pytest.skip(f"{command[0]} is not installed")
    text = subprocess.run(command, input=script, capture_output=True, text=True).stdout
    *printed, _ = text.split(SEPARATOR)
    assert len(printed) >= 4
    return printed


@pytest.mark.parametrize("n", [5, 45])
@pytest.mark.parametrize("language", [octave, gap, julia, r])
def test_other_languages(language, n):
    rows = xz_rows(random_words(np.random.default_rng(n), n))
    for text in outputs(*language(rows)):
        assert load(text) == qenum.as_code(rows), text


@pytest.mark.parametrize("q", [3, 7])
def test_gap_names_its_field(q):
    rows = random_qudit_code(6, 2, q, np.random.default_rng(q))
    displayed, printed, *_ = outputs(*gap(rows, q))
    assert load(printed) == load(displayed, q=q) == qenum.as_code(rows, q=q)


def signed_words():
    rng = np.random.default_rng(0)
    words = random_words(rng, 12)
    return words, rng.choice([1, -1], len(words)).tolist()


def assert_read_back(operators, words, signs):
    code = qenum.as_code(["-" * (sign < 0) + word for word, sign in zip(words, signs)])
    for text in ("\n".join(map(str, operators)), "\n".join(map(repr, operators)), str(operators)):
        assert load(text) == code, text


def test_cirq():
    cirq = pytest.importorskip("cirq")
    words, signs = signed_words()
    dense = [cirq.DensePauliString(word, coefficient=sign) for word, sign in zip(words, signs)]
    assert_read_back(dense, words, signs)
    assert_read_back([each.on(*cirq.LineQubit.range(12)) for each in dense], words, signs)


def test_pennylane():
    pennylane = pytest.importorskip("pennylane")
    words, signs = signed_words()
    plain = map(pennylane.pauli.string_to_pauli_word, words)
    assert_read_back(
        [each if sign > 0 else -each for each, sign in zip(plain, signs)], words, signs
    )


def test_openfermion():
    openfermion = pytest.importorskip("openfermion")
    words, signs = signed_words()
    terms = [[(i, letter) for i, letter in enumerate(word) if letter != "I"] for word in words]
    assert_read_back(list(map(openfermion.QubitOperator, terms, signs)), words, signs)
