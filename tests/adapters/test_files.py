import io
import pickle
import sys

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from codes_for_tests import FIVE, STEANE, five_qudit
from oracles import xz_rows
from qiskit import qasm2, qasm3, qpy

import qenum
from qenum.adapters.files import recognise

CODE, ROWS = qenum.as_code(FIVE), xz_rows(FIVE)
HAMMING = xz_rows(STEANE)[:3, :7]


def table(separator, bar=None):
    halves = ([separator.join(map(str, half)) for half in (row[:5], row[5:])] for row in ROWS)
    return "".join(f"[{x}{bar}{z}]\n" if bar else f"{x}{separator}{z}\n" for x, z in halves)


def market(matrix):
    file = io.BytesIO()
    scipy.io.mmwrite(file, scipy.sparse.coo_array(matrix))
    return file.getvalue().decode()


def alist(matrix):
    lists = [[np.flatnonzero(line) + 1 for line in side] for side in (matrix.T, matrix)]
    lines = [matrix.shape[::-1], [max(map(len, side)) for side in lists]]
    lines += [list(map(len, side)) for side in lists] + lists[0] + lists[1]
    return "".join(" ".join(map(str, line)) + "\n" for line in lines)


def load(content, **options):
    return qenum.load(
        io.BytesIO(content.encode() if isinstance(content, str) else content), **options
    )


TEXTS = {
    "dense": "\n".join(FIVE),
    "sparse": "X0*Z1*Z2*X3\nX1 Z2 Z3 X4\nX0X2Z3Z4\n+Z0*X1*X3*Z4",
    "one line": "['" + "', '".join(FIVE) + "']",
    "labelled": "\n".join(f"g{i} = {word}" for i, word in enumerate(FIVE)),
    "cells": "\n".join(",".join(word) for word in FIVE),
    "codetables": table(" ", "|"),
    "packed": table("", "|"),
    "commas": table(","),
    "semicolons": table(";"),
    "tabs": table("\t"),
    "header": "X0,X1,X2,X3,X4,Z0,Z1,Z2,Z3,Z4\n" + table(","),
    "pandas": ",0,1,2,3,4,5,6,7,8,9\n"
    + "".join(f"{i},{r}\n" for i, r in enumerate(table(",").split())),
    "named columns": "z4,z3,z2,z1,z0,x4,x3,x2,x1,x0\n"
    + "\n".join(r[::-1] for r in table(",").split()),
    "fenced": f"```text\n{table(' ')}```",
    "floats": table(" ").replace("1", "1.0e+00"),
    "alist": alist(ROWS),
    "market": market(ROWS),
    "complex": market(ROWS[:, :5] + 1j * ROWS[:, 5:]),
    "interleaved": market(ROWS.reshape(4, 2, 5).transpose(0, 2, 1).reshape(4, 10)),
}
SAVINGS = {
    "plain": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "lower case": lambda text: text.lower().encode(),
    "blank rows": lambda text: text.replace("\n", "\n\n").encode(),
    "comments": lambda text: (text + "\n# café\n").encode("cp1252"),
    "title": lambda text: ("The perfect code [[5,1,3]]\n" + text).encode(),
}


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("form", TEXTS)
def test_a_file_reads_the_same_however_it_was_saved(form, saving):
    assert load(SAVINGS[saving](TEXTS[form])) == CODE


def test_signs_and_a_unicode_minus():
    assert load("−XX\n–ZZ\n") == qenum.as_code(["-XX", "-ZZ"])
    signed = market(five_qudit(7) - 7 * (five_qudit(7) == 6)).replace("\n", "\n% Field: GF(7)\n", 1)
    assert load(signed.replace(" -1", " −1")) == qenum.as_code(five_qudit(7), q=7)


def test_circuit_files(tmp_path):
    encoder = CODE.to_qiskit_encoder()
    packed = io.BytesIO()
    qpy.dump(encoder, packed)
    for content in (str(CODE.to_stim_encoder()), qasm2.dumps(encoder), qasm3.dumps(encoder)):
        assert load(content, k=1) == load(("My encoder\n" + content).encode("utf-16"), k=1) == CODE
    assert load(packed.getvalue(), k=1) == CODE


def test_numpy_files_and_pairs(tmp_path):
    steane = qenum.as_code(STEANE)
    np.save(tmp_path / "a.npy", ROWS)
    np.savez(tmp_path / "b.npz", H_X=HAMMING, H_Z=HAMMING)
    scipy.sparse.save_npz(tmp_path / "c.npz", scipy.sparse.csr_array(ROWS))
    assert [qenum.load(tmp_path / name) for name in ("a.npy", "b.npz", "c.npz")] == [
        CODE,
        steane,
        CODE,
    ]
    np.savetxt(tmp_path / "z.csv", HAMMING, delimiter=",")
    for text in (market(HAMMING), alist(HAMMING), alist(HAMMING.T)):
        (tmp_path / "x").write_text(text)
        assert qenum.load(tmp_path / "x", tmp_path / "z.csv") == steane


def test_pickles_are_never_loaded(tmp_path):
    class Payload:
        def __reduce__(self):
            return open, (str(tmp_path / "ran"), "w")

    np.save(tmp_path / "a.npy", np.array([Payload()]))
    (tmp_path / "b.npy").write_bytes(pickle.dumps(Payload()))
    for name, cause in [("a.npy", "holds pickled objects"), ("b.npy", "This is a pickle")]:
        with pytest.raises(qenum.CodeError, match=cause):
            qenum.load(tmp_path / name)
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("XZZXO\nIXZZX\n", "Line 1.*not a generator"),
        ("XZZXI\n\nIXZZ\n", "Line 3.*4 letters"),
        ("X0,X1", "two ways.*1 generator.*2 generators"),
        ("1 0 0 1\n1 0 1\n", "Line 2.*3 entries"),
        ("1 O 0 1\n1 0 0 1\n", "Line 1.*has 'O' where"),
        ("1,0,,1,1\n", "empty cell"),
        ("NaN" + table(",")[1:], "Line 1.*'NaN'"),
        ("#N/A" + table(",")[1:], "Line 1.*'#N/A'"),
        ("about " + table(";"), "Line 1.*'about'"),
        ("1 0 0|1\n", "before the bar"),
        ("# nothing\n", "no generators"),
        ("H 0\nCXX 0 1\n", "Line 2.*not a stim instruction"),
        ("CXX 0 1\nH 0\n", "Line 1.*not a stim instruction"),
        ("OPENQASM 2.0;\nqreg q[2];\nfoo q[0];", "Line 3.*as OpenQASM 2: 'foo' is not defined"),
        ("OPENQASM 2.0;\nqreg q[999999999];", "registers are over the limit"),
        (b"QISKIT\x0d\x00\x01", "The QPY file cannot be read"),
        (market(ROWS).rsplit("\n", 2)[0], "announces 16"),
        (market(np.array([[1, 1, 0, 0]])), "two ways.*layout='xz'.*layout='interleaved'"),
        (
            "%%MatrixMarket matrix coordinate integer general\n9999999999 4 0\n",
            "9,999,999,999 rows, over the limit of 500,000",
        ),
        (alist(ROWS)[:-4], "incomplete"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR" + bytes(range(1, 99)), "not text"),
    ],
)
def test_bad_files_name_the_cause(content, cause):
    with pytest.raises(qenum.CodeError, match=cause):
        load(content)


def test_missing_and_oversized_files(tmp_path, monkeypatch):
    with pytest.raises(qenum.CodeError, match="absent.*cannot be read"):
        qenum.load(tmp_path / "absent")
    monkeypatch.setattr(recognise, "MAX_FILE_BYTES", 10)
    with pytest.raises(qenum.CodeError, match="The file is over the limit"):
        load(TEXTS["dense"])


def test_a_qiskit_file_without_qiskit_names_the_extra(monkeypatch):
    for name in [name for name in sys.modules if name.startswith("qiskit")]:
        monkeypatch.setitem(sys.modules, name, None)
    assert qenum.attached(qenum.attach(CODE.to_stim_encoder(), k=1)).distance.value == 3
    with pytest.raises(ImportError, match=r"qenum\[qiskit\]"):
        load("OPENQASM 2.0;\nqreg q[1];")


def test_a_polynomial_in_json_is_no_pauli_and_must_be_the_one_that_is_passed(tmp_path):
    path = tmp_path / "code.json"
    path.write_text('{"polynomial": "1+x+x^3", "stabilizers": ["XXXX", "ZZZZ"]}')
    assert qenum.load(path).k == 2
    path.write_text('{"polynomial": "1+x^2+x^3", "stabilizers": [[1, 2, 3, 0, 0, 0]]}')
    assert qenum.load(path, q=8, polynomial="x^3 + x^2 + 1", layout="xz").k == 2
    with pytest.raises(qenum.CodeError, match="states the polynomial"):
        qenum.load(path, q=8, polynomial="x^3 + x + 1", layout="xz")
