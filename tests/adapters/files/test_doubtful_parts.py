"""Files in which a name, a call or a comment could turn the rows into another code."""

import io

import numpy as np
import pytest

import qenum

FOUR = qenum.as_code(["XXXX", "ZZZZ"])
ROWS = [[1, 1, 1, 1, 0, 0, 0, 0], [0, 0, 0, 0, 1, 1, 1, 1]]
LOGICAL_X = [[1, 1, 0, 0, 0, 0, 0, 0], [1, 0, 1, 0, 0, 0, 0, 0]]


def load(*texts, **options):
    return qenum.load(*map(io.StringIO, texts), **options)


@pytest.mark.parametrize(
    "arrays",
    [
        {"stabilizers": ["XXXX", "ZZZZ"], "x": ["XXII", "XIXI"]},
        {"stabilizers": ROWS, "X": LOGICAL_X, "Z": np.roll(LOGICAL_X, 4, axis=1)},
    ],
)
def test_stabilizers_win_over_arrays_named_x_and_z(arrays):
    np.savez(file := io.BytesIO(), **arrays)
    assert qenum.load(io.BytesIO(file.getvalue())) == FOUR


@pytest.mark.parametrize(
    ("texts", "options", "cause"),
    [
        ([f"stabilizers={ROWS}\nX={LOGICAL_X}"], {}, "may not belong"),
        (["[[Z(2)^0,Z(2)^0],[Z(2)^0,Z(2)^0]*Z(4)]"], {}, "where a whole number belongs"),
        (
            ["H = sparse([1 1 2 2],[1 2 1 2],[1 1 1 2])"],
            {"classical": True, "q": 3},
            "never evaluates",
        ),
        (["matrix(c(1,1,0,0), nrow=c())"], {}, "do not fill"),
        (["0 1", "1 2"], {"layout": "sparse"}, "and the other from 1"),
        (["Hz = [[1,1,0,0]]", "1 1 1 1"], {}, "first file names Z"),
        (["1 1 1 1", "Hx = [[1,1,0,0]]"], {}, "second file names X"),
        (["1 1 1 1", "1 1 1 1"], {"layout": "interleaved"}, "does not apply"),
        (["1 1 0 0"], {"classical": "False"}, "True or False"),
    ],
)
def test_refusals(texts, options, cause):
    with pytest.raises(qenum.CodeError, match=cause):
        load(*texts, **options)


def test_a_comment_on_the_order_of_halves_leaves_one_half_alone():
    code = load("# the X block of (Hz | Hx)\n1 1 0 0", "1 1 1 1")
    assert code == qenum.as_code(["XXII", "ZZZZ"])


def test_a_binary_file_that_was_opened_as_text(tmp_path):
    np.save(tmp_path / "code.npy", ROWS)
    with (
        open(tmp_path / "code.npy", encoding="utf-8") as file,
        pytest.raises(qenum.CodeError, match='mode "rb"'),
    ):
        qenum.load(file)
