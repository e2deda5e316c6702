"""Random codes survive each real writer, and no damage to a file gives a code it does not state."""

import bz2
import dataclasses
import gzip
import io
import lzma
import warnings

import numpy as np
import pytest
import scipy.io
import scipy.sparse
import stim
from codes_for_tests import FIVE, random_code
from files_for_tests import ldpc_alist, load, mackay_alist, market, mat, npz, written
from oracles import xz_rows
from qiskit import QuantumCircuit, qasm2, qasm3, qpy

import qenum


def sparse_npz(kind):
    return lambda rows: written(scipy.sparse.save_npz, scipy.sparse.coo_array(rows).asformat(kind))


def complex_rows(rows):
    x, z = np.hsplit(rows, 2)
    return x + 1j * z


def qpy_file(circuit, version=qpy.QPY_VERSION):
    return written(lambda file: qpy.dump(circuit, file, version=version))


MATRICES = {
    "market": market,
    "market array": lambda rows: market(rows, dense=True),
    "market pattern": lambda rows: market(rows, field="pattern"),
    "market unsigned": lambda rows: market(rows.astype(np.uint64)),
    "market real": lambda rows: market(rows.astype(float)),
    "market complex": lambda rows: market(complex_rows(rows)),
    "alist": mackay_alist,
    "npy": lambda rows: written(np.save, np.asfortranarray(rows, ">i2")),
    "npz": lambda rows: npz(h=rows.astype(bool)),
    **{f"npz {kind}": sparse_npz(kind) for kind in ("csr", "csc", "coo", "bsr", "dia")},
    "mat": lambda rows: mat({"H": rows.astype(np.uint8)}),
    "mat logical": lambda rows: mat({"H": rows.astype(bool)}, do_compression=True),
    "mat sparse": lambda rows: mat({"H": scipy.sparse.csc_array(rows.astype(float))}),
    "mat struct": lambda rows: mat({"code": {"H": rows.astype(np.uint8), "name": "mine"}}),
    "mat 4": lambda rows: mat({"H": rows.astype(float)}, format="4"),
    "gzip": lambda rows: gzip.compress(market(rows).encode(), mtime=0),
    "bzip2": lambda rows: bz2.compress(mackay_alist(rows).encode()),
    "xz": lambda rows: lzma.compress(written(np.save, rows), preset=0),
}
STRINGS = {
    "npy": lambda words: written(np.save, words),
    "npy bytes": lambda words: written(np.save, np.array(words, "S")),
    "npz": lambda words: npz(stabilizers=words),
    "mat char": lambda words: mat({"S": words}),
    "mat cell": lambda words: mat({"S": np.array(words, object)}),
}
CIRCUITS = {
    "qasm 2": qasm2.dumps,
    "qasm 3": qasm3.dumps,
    **{
        f"qpy {version}": lambda circuit, version=version: qpy_file(circuit, version)
        for version in range(qpy.QPY_COMPATIBILITY_VERSION, qpy.QPY_VERSION + 1)
    },
}


def name_for(form):
    return "code.mat" if form == "mat 4" else None


def random_codes(count):
    rng = np.random.default_rng(7)
    for n in rng.integers(2, 9, count).tolist():
        yield random_code(n, int(rng.integers(n)), rng)


@pytest.mark.parametrize("form", MATRICES)
def test_matrices(form):
    for rows in map(xz_rows, random_codes(6)):
        assert load(MATRICES[form](rows), name=name_for(form), layout="xz") == qenum.as_code(rows)


@pytest.mark.parametrize("form", STRINGS)
def test_strings(form):
    for generators in random_codes(6):
        assert load(STRINGS[form](list(map(str, generators)))) == qenum.as_code(generators)


def test_css_pairs():
    rng = np.random.default_rng(8)
    for _ in range(10):
        x, z, k = rng.integers(1, 5, 3)
        a, b = rng.integers(2, size=(x, z + k)), rng.integers(2, size=(z, k))
        hx = np.hstack([np.eye(x, dtype=int), a])
        right = np.hstack([np.eye(z, dtype=int), b])
        hz = np.hstack([right @ a.T % 2, right])
        files = [(npz(hx=hx, hz=hz),), (mat({"Hx": hx, "Hz": hz}),), (market(hx), market(hz))]
        for pair in files:
            assert load(*pair) == qenum.css(hx, hz)
        for write in (mackay_alist, ldpc_alist):
            assert load(write(hx), write(hz), name="h.alist") == qenum.css(hx, hz)


@pytest.mark.parametrize("form", [*CIRCUITS, "stim", "stim qasm 2", "stim qasm 3"])
def test_encoders(form):
    for generators in random_codes(2):
        code = qenum.as_code(generators)
        if form in CIRCUITS:
            content = CIRCUITS[form](code.to_qiskit_encoder())
        elif form == "stim":
            content = str(code.to_stim_encoder())
        else:
            content = code.to_stim_encoder().to_qasm(open_qasm_version=int(form[-1]))
        assert load(content, k=code.k) == code


def damaged(data, count):
    """Copies with one byte altered or deleted."""
    rng = np.random.default_rng(9)
    is_text, data = isinstance(data, str), data.encode() if isinstance(data, str) else data
    for at in rng.integers(len(data), size=count):
        new = rng.choice(list(b"0123456789 \n-.x%#")) if is_text else rng.integers(256)
        yield data[:at] + bytes([new] * int(rng.random() < 0.7)) + data[at + 1 :]


def outcome(data, **options):
    with warnings.catch_warnings(action="ignore"):
        try:
            return load(data, **options)
        except qenum.CodeError:
            return None


def market_states(data):
    """The format's rule in the plainest way, for files that are accepted."""
    banner, *lines = data.decode().split("\n")
    words = (line.split("%")[0].split("#")[0].split() for line in lines)
    size, *entries = [[int(float(word)) for word in line] for line in words if line]
    if "array" in banner:
        return np.reshape(entries, size[::-1]).T % 2
    parts = np.zeros((1 + ("complex" in banner), *size[:2]), int)
    for row, column, *values in entries:
        parts[:, row - 1, column - 1] += values or 1
    return np.hstack(parts) % 2


def mat_states(data):
    (value,) = (v for name, v in scipy.io.loadmat(io.BytesIO(data)).items() if name[:2] != "__")
    return value[0, 0][0] if value.dtype.names else value


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("form", MATRICES)
def test_a_damaged_matrix(form):
    """With gauge=True every matrix is a code, so that no misreading hides behind a refusal."""
    rows = xz_rows(FIVE)
    # The other formats have a checksum, or list every entry twice.
    states = {"market": market_states, "npy": lambda data: np.load(io.BytesIO(data))}
    state = {**states, "mat": mat_states}.get(form.split()[0], lambda data: rows)
    whole, options = MATRICES[form](rows), {"name": name_for(form), "layout": "xz", "gauge": True}
    assert outcome(whole, **options) == qenum.as_code(rows, gauge=True)
    for data in damaged(whole, 80):
        if code := outcome(data, **options):
            assert code == qenum.as_code(state(data), gauge=True), data


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("form", ["qasm 2", "qasm 3", "qpy 13", f"qpy {qpy.QPY_VERSION}", "stim"])
def test_a_damaged_circuit(form):
    circuit = QuantumCircuit(3, name="c")
    circuit.h(0)
    circuit.cx(0, 1)
    circuit.sdg(1)
    circuit.cz(1, 2)
    legacy = qasm2.LEGACY_CUSTOM_INSTRUCTIONS
    included = [dataclasses.replace(gate, builtin=True) for gate in legacy]
    state = {
        "qasm 2": lambda data: qasm2.loads(data.decode(), custom_instructions=included),
        "qasm 3": lambda data: qasm3.loads(data.decode()),
        "stim": lambda data: stim.Circuit(data.decode()),
    }.get(form, lambda data: qpy.load(io.BytesIO(data))[0])
    content = "H 0\nCX 0 1\nS_DAG 1\nCZ 1 2\n" if form == "stim" else CIRCUITS[form](circuit)
    assert outcome(content) == qenum.as_code(circuit)
    for data in damaged(content, 50):
        if code := outcome(data):
            # Damage can turn the header into a title, which leaves the circuit as it was.
            titled = "passed over: line 1" in code.origin.sentence and form != "stim"
            assert code == qenum.as_code(circuit if titled else state(data)), data
