"""numpy's, MATLAB's and Octave's files."""

import io
import tracemalloc

import numpy as np
import pytest
import scipy.sparse
from codes_for_tests import FIVE, STEANE
from files_for_tests import load, mat, npz, said, written
from oracles import xz_rows

import qenum

ROWS, HAMMING = xz_rows(FIVE), xz_rows(STEANE)[:3, :7]
HX, HZ = np.array([[1, 1, 1, 1], [0, 0, 1, 1]]), np.array([[1, 1, 1, 1]])
SAVERS = [lambda arrays: npz(**arrays), mat]


@pytest.mark.parametrize("save", SAVERS)
def test_other_arrays_are_passed_over_and_named(save):
    rest = {
        "lx": HAMMING[:1],
        "lz": HAMMING[:1],
        "n": 7,
        "k": 1,
        "name": "steane",
        "more": {"a": 1},
    }
    code = load(save({"hx": HAMMING, "hz": HAMMING, **rest}))
    assert code == qenum.as_code(STEANE)
    assert "'lx'" in said(code).split("passed over")[1]
    assert load(save({"mine": ROWS, "n": 5, "name": "five"})) == qenum.as_code(FIVE)
    with pytest.raises(qenum.CodeError, match="states k = 2, but the rows give k = 1"):
        load(save({"h": ROWS, "k": 2}))


@pytest.mark.parametrize("save", SAVERS)
@pytest.mark.parametrize(
    ("arrays", "cause"),
    [
        ({"hx": HZ}, "hx but no hz"),
        ({"Hz": HZ, "lx": HZ}, "hz but no hx"),
        ({"lx": HZ}, "holds 'lx'"),
        ({"a": HZ, "b": HZ}, "holds 'a', 'b'"),
        ({"h": HZ * 1j}, "holds complex128 values"),
        ({"h": np.array(["XXXX", "ZZOZ"])}, "not a Pauli string"),
        ({"hx": np.array([HX, None], object)[:1], "hz": HZ}, "'hx' cannot be used"),
    ],
)
def test_faults_are_named(save, arrays, cause):
    with pytest.raises(qenum.CodeError, match=cause):
        load(save(arrays))


@pytest.mark.parametrize("save", SAVERS)
def test_a_field_a_distance_and_gauge_generators(save):
    ones = np.ones((1, 6), int)
    code = load(save({"hx": ones, "hz": ones, "q": 3, "d": 3}))
    assert code == qenum.css(ones, ones, q=3) and qenum.analyze(code).claim == "refuted"
    checks, gauge = ["XXXX", "ZZZZ"], ["XIXI", "ZZII"]
    data = save({"stabilizers": xz_rows(checks), "gauge": xz_rows(gauge)})
    with pytest.raises(qenum.CodeError, match="pass gauge=True"):
        load(data)
    assert load(data, gauge=True) == qenum.as_code(checks + gauge, gauge=True)


def test_stacks_and_parts():
    steane, five = qenum.as_code(STEANE), qenum.as_code(FIVE)
    stack = written(np.save, [HAMMING, HAMMING])
    assert load(stack) == load(mat({"H": np.dstack([HAMMING, HAMMING])})) == steane
    assert "layout='halves'" in said(load(stack))
    assert load(stack, layout="halves") == qenum.as_code(np.hstack([HAMMING, HAMMING]))
    x, z = ROWS[:, :5], ROWS[:, 5:]
    assert load(written(np.save, [x, z])) == load(npz(x=x, z=z)) == five
    assert load(npz(hx=x, hz=z), layout="halves") == five
    with pytest.raises(qenum.CodeError, match="anticommute"):
        load(npz(hx=x, hz=z))
    with pytest.raises(qenum.CodeError, match="two ways"):
        load(npz(x=x, z=z), gauge=True)


def test_lists_of_x_and_z_strings_are_joined():
    assert load(npz(x_checks=STEANE[:3], z_checks=STEANE[3:])) == qenum.as_code(STEANE)


def test_shapes_past_a_limit_are_refused_before_any_room_is_made():
    header = io.BytesIO()
    shape = {"descr": "|u1", "fortran_order": False, "shape": (400_000, 10_000)}
    np.lib.format.write_array_header_1_0(header, shape)
    tall = scipy.sparse.coo_array(([1], ([0], [0])), (10**9, 4))
    files = [
        (written(scipy.sparse.save_npz, tall), "000 rows, over the limit of 500,000"),
        (mat({"H": tall.tocsc()}), "000 rows, over the limit of 500,000"),
        (written(np.save, np.zeros((10**12, 0))), "000 rows, over the limit of 500,000"),
        (header.getvalue(), "announces"),
    ]
    tracemalloc.start()
    for data, cause in files:
        with pytest.raises(qenum.CodeError, match=cause):
            load(data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10**7


def test_a_sparse_matrix_with_wrong_indices():
    data = npz(format="csc", shape=[2, 2], data=[1], indices=[10**6], indptr=[0, 1, 1])
    with pytest.raises(qenum.CodeError, match="damaged"):
        load(data)


def test_octave_s_sparse_logical_matrix():
    data = bytearray(mat({"Hx": scipy.sparse.csc_array(HX.astype(bool)), "Hz": HZ}))
    assert data[144] == 5
    data[144] = 9
    assert load(bytes(data)) == qenum.css(HX, HZ)


def test_version_7_3_names_the_mend():
    with pytest.raises(qenum.CodeError, match="'-v7'"):
        load(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + bytes(384) + b"\x89HDF")


# As Octave 10 writes them.
OCTAVE = {
    "matrices": "Hx|matrix|# rows: 2|# columns: 4| 1 1 1 1| 0 0 1 1|||"
    "# name: Hz|sparse bool matrix|# nnz: 4|# rows: 1|# columns: 4|1 1 1|1 2 1|1 3 1|1 4 1|||"
    "# name: r|double_range|# base, limit, increment|1 4 1|||# name: n|scalar|4",
    "struct": "code|scalar struct|# ndims: 2| 1 1|# length: 2|"
    "# name: hx|uint8 matrix|# ndims: 2| 2 4|  1|  0|  1|  0|  1|  1|  1|  1|||"
    "# name: hz|bool matrix|# rows: 1|# columns: 4| 1 1 1 1",
    "char": "S|sq_string|# elements: 3|# length: 4|XXXX|# length: 4|IIXX|# length: 4|ZZZZ",
    "cell": "S|cell|# rows: 1|# columns: 3"
    + "".join(
        f"|# name: <cell-element>|string|# elements: 1|# length: 4|{word}|||"
        for word in ("XXXX", "IIXX", "ZZZZ")
    ),
}


def octave(kind):
    lines = f"# Created by Octave 10.3.0|# name: {OCTAVE[kind]}||".split("|")
    typed = (
        "# type: " * above.startswith("# name") + line for above, line in zip(lines, lines[1:])
    )
    return "\n".join([lines[0], *typed])


@pytest.mark.parametrize("kind", OCTAVE)
def test_octave_text(kind):
    text = octave(kind)
    assert load(text, name="code.mat") == load(text.replace("\n", "\r\n")) == qenum.css(HX, HZ)


@pytest.mark.parametrize("kind", OCTAVE)
def test_octave_text_that_lacks_a_line_is_no_other_code(kind):
    lines = octave(kind).split("\n")
    for lost in range(1, len(lines)):
        try:
            code = load("\n".join(lines[:lost] + lines[lost + 1 :]))
        except qenum.CodeError:
            continue
        assert code == qenum.css(HX, HZ), lost
