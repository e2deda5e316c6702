"""Tables in which a column that is no part of the generators could turn them into another code."""

import io
import itertools
import json

import numpy as np
import pandas
import pytest

import qenum

CODE = qenum.as_code(["XXXX", "ZZII", "IIZZ"])
SUPPORTS = [[0, 1, 2, 3], [0, 1], [2, 3]]
BITS = {f"q{qubit}": [int(qubit in each) for each in SUPPORTS] for qubit in range(4)}
FORMS = {
    "lists": {"qubits": SUPPORTS},
    "tuples": {"support": list(map(tuple, SUPPORTS))},
    "spaced": {"members": [" ".join(map(str, each)) for each in SUPPORTS]},
    "bits": BITS,
    "counted bits": dict(enumerate(BITS.values())),
    "packed": {"bits": ["1111", "1100", "0011"]},
    "padded": {"q0": [0, 0, 2], "q1": [1, 1, 3], "q2": [2, None, None], "q3": [3, None, None]},
    "words": {"pauli": ["XXXX", "ZZII", "IIZZ"]},
    "letters": dict(zip(BITS, map(list, ["XZI", "XZI", "XIZ", "XIZ"]))),
}
KNOWN = {
    "ancilla": [4, 5, 6],
    "check": [0, 1, 2],
    "stabilizer_id": [1, 0, 1],
    "color": [0, 0, 1],
    "coords": [(1, 1), (0, 2), (2, 0)],
    "sign": [0, 0, 0],
    "phase": [0, 0, 0],
    "coeff": [1.0, 1.0, 1.0],
    "is_logical": [0, 0, 0],
}
UNKNOWN = {"measured": [0, 0, 0], "layer": [1, 0, 1], "slot": [7, 8, 9], "at": [[4, 5]] * 3}


def load(text, **options):
    return qenum.load(io.StringIO(text), **options)


def tables(form, name, cells):
    for axis, separator, is_last in itertools.product(("type", "t"), ",\t", (False, True)):
        parts = [FORMS[form], {name: cells}] if is_last else [{name: cells}, FORMS[form]]
        types = {axis: list("XZZ")} if axis == "type" or form not in ("words", "letters") else {}
        if types:
            yield pandas.DataFrame(types | parts[0] | parts[1]).to_csv(sep=separator, index=False)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", KNOWN)
def test_a_known_column_is_left_out_and_named(form, name):
    for text in tables(form, name, KNOWN[name]):
        code = load(text)
        assert code == CODE and f"“{name}”" in code.origin.sentence, text


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", UNKNOWN)
def test_an_unknown_column_is_left_out_or_refused_by_name(form, name):
    for text in tables(form, name, UNKNOWN[name]):
        try:
            code = load(text)
            assert code == CODE, text
            said = code.origin.sentence
        except qenum.CodeError as error:
            said = str(error)
        assert f"“{name}”" in said, text


def test_a_qubit_may_be_called_ancilla():
    assert load("name,q0,q1,ancilla\ng1,Z,Z,I\ng2,I,Z,Z") == qenum.as_code(["ZZI", "IZZ"])
    with pytest.raises(qenum.CodeError, match="“ancilla”, whose numbers may or may not"):
        load("type,q0,q1,ancilla\nZ,1,1,0\nZ,0,1,1")


def test_a_column_of_qubits_is_never_left_out():
    with pytest.raises(qenum.CodeError, match="no generator under “qubits”"):
        load("type,check,qubits\nX,0,d0 d1 d2 d3\nZ,1,d0 d1 d2 d3")


@pytest.mark.parametrize("flags", [[False, False, True], [0, 0, 1], ["", "", "yes"]])
@pytest.mark.parametrize("name", ["logical", "is_logical"])
def test_a_row_may_be_flagged_as_logical(name, flags):
    table = {"type": list("XZZ"), "qubits": ["0 1 2 3", "0 1 2 3", "0 1"], name: flags}
    assert load(pandas.DataFrame(table).to_csv(index=False)) == qenum.as_code(["XXXX", "ZZZZ"])


@pytest.mark.parametrize("signs", [[1, -1, 1], [1.0, -1.0, 1.0], [0, 1, 0], [0, 2, 0], "+-+"])
def test_signs_in_a_column(signs):
    for form in "words", "letters":
        for text in tables(form, "sign", list(signs)):
            assert load(text) == qenum.as_code(["XXXX", "-ZZII", "IIZZ"]), text
    for text in tables("bits", "sign", list(signs)):
        assert load(text) == qenum.as_code(["XXXX", "-ZZII", "IIZZ"]), text
    with pytest.raises(qenum.CodeError, match="holds more than signs"):
        load("coeff,pauli\n0.5,XX\n1,ZZ")


def test_signs_before_single_letters():
    assert load("1,X,X,X,X\n-1,Z,Z,Z,Z") == qenum.as_code(["XXXX", "-ZZZZ"])
    assert load("1,X,X,X,X\n1,Z,Z,Z,Z").n == 4
    assert load("1,X,X,X,X\n1,Z,Z,Z,Z", layout="dense").n == 5


@pytest.mark.parametrize(
    "text",
    [
        "X,0 1 2 3\nZ,0 1\nZ,2 3",
        'X,"[0, 1, 2, 3]"\nZ,"[0, 1]"\nZ,"[2, 3]"',
        "X,0,1,2.0,3.0\nZ,0,1,,\nZ,2,3,,",
        '"X",1,1,1,1\n"Z",1,1,0,0\n"Z",0,0,1,1',
        "x, 1, 1, 1, 1\nz, 1, 1, 0, 0\nz, 0, 0, 1, 1",
        "type,0,1,2,3\nX,1,1,1,1\nZ,1,1,0,0\nZ,0,0,1,1",
        "pauli,qubits\nX,0 1 2 3\nZ,0 1\nZ,2 3",
    ],
)
def test_a_column_of_types_however_it_is_written(text):
    assert load(text) == CODE


@pytest.mark.parametrize("name", ["Q{}6.txt", "hgp_{}_6.txt", "{}/h.txt"])
def test_names_that_differ_only_in_z_and_x_seem_exchanged(tmp_path, name):
    x, z = (tmp_path / name.format(axis) for axis in "XZ")
    for path in x, z:
        path.parent.mkdir(exist_ok=True)
        path.write_text("1 1 1 1")
    assert not qenum.load(x, z).notes
    with pytest.raises(qenum.CodeError, match="names say the opposite"):
        qenum.load(z, x)
    assert qenum.load(z, x, layout="css") == qenum.load(x, z)


@pytest.mark.parametrize("rows", [[0, 1, 2], [1, 0, 2]])
@pytest.mark.parametrize("form", ["bits", "counted bits", "letters"])
def test_one_header_orders_the_columns_of_both_types(form, rows):
    table = pandas.DataFrame({"type": list("XZZ")} | FORMS[form]).iloc[rows, [0, 1, 3, 2, 4]]
    assert load(table.to_csv(index=False)) == CODE


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("sign,pauli\n1,XX\n(1),ZZ", "holds more than signs"),
        ("X,about 0,1,2,3\nZ,0,1,2,3\nX,0,1,4,5", "Line"),
        ("X,1,1,1,1,,\nX,,,1,1,1,1\nZ,1,1,1,1,,\nZ,,,1,1,1,1", "Line"),
        ("q0,q1,q2,q3,q4\n1,1,1,1,\n0,0,1,1,", "Line 2.*lacks an entry"),
        ("type,ancilla\nX,4\nZ,5", "no column that could hold"),
        ("type,check,qubit\nZ,2,0\nZ,2,1\nZ,3,1\nZ,3,2", "one row for each check"),
        ("type,check,qubits\nX,10,0 1 2 3\nZ,11,0 1 2 3", "“check” and “qubits”"),
    ],
)
def test_a_spoilt_table_is_refused(text, words):
    with pytest.raises(qenum.CodeError, match=words):
        load(text)


FIVE = ["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"]


@pytest.mark.parametrize("names", [("X", "Z"), ("Hx", "Hz"), ("x_part", "z_part")])
@pytest.mark.parametrize("joint", ["", " ", ","])
@pytest.mark.parametrize("more", [{}, {"weight": 4}, {"active": True, "y": 0}, {"phase": 0}])
def test_halves_are_found_by_their_names(names, joint, more):
    for words in FIVE, ["XXXX", "ZZII", "IIZZ"]:
        halves = {
            name: [joint.join(str(int(letter == axis)) for letter in word) for word in words]
            for name, axis in zip(names, "XZ")
        }
        types = {"type": [word.strip("I")[0] for word in words]} if more else {}
        table = pandas.DataFrame(halves | more | types)
        for order, index in itertools.product((1, -1), (False, True)):
            text = table.iloc[:, ::order].to_csv(index=index)
            assert load(text) == qenum.as_code(words), text


def test_two_check_matrices_side_by_side_are_not_taken_for_halves():
    text = "Hx,Hz\n111100,111100\n001111,001111"
    with pytest.raises(qenum.CodeError, match="two ways"):
        load(text)
    assert (load(text, layout="css").k, load(text, layout="halves").k) == (2, 4)


@pytest.mark.parametrize(
    "text",
    [
        "pauli,active\nXXXX,1\nZZII,1\nIIZZ,1",
        "p_err,operator,x,y\n0.1,XXXX,0,1\n0.2,ZZII,1,1\n0.1,IIZZ,2,0",
        "gen,q0,q1,q2,q3\n1,X,X,X,X\n2,Z,Z,I,I\n3,I,I,Z,Z",
    ],
)
def test_a_column_of_numbers_needs_no_known_name_beside_it(text):
    assert load(text) == CODE


def test_a_number_among_letters_is_no_qubit():
    with pytest.raises(qenum.CodeError, match="“boundary”, whose numbers"):
        load("boundary,q1,q2,q3,q4\n0,X,X,X,X\n0,Z,Z,Z,Z")


@pytest.mark.parametrize("text", ["sign,pauli\n1,XX\n-1,ZZ", "sign,q0,q1\n1,X,X\n-1,Z,Z"])
def test_signs_in_the_first_column(text):
    assert load(text) == qenum.as_code(["XX", "-ZZ"])


@pytest.mark.parametrize(
    ("header", "rows", "words"),
    [
        ("x | z | measured", ["1 0 | 0 1 | True", "0 1 | 1 0 | True"], ["XZ", "ZX"]),
        ("x | z | sign", ["1 0 | 0 1 | 1", "0 1 | 1 0 | 0"], ["-XZ", "ZX"]),
        ("z | x | sign", ["1 0 | 0 0 | -1", "0 1 | 0 0 | 1"], ["-ZI", "IZ"]),
        ("Hz | Hx", ["1 0 | 0 0", "0 0 | 0 1"], ["ZI", "IX"]),
    ],
)
def test_halves_in_markdown(header, rows, words):
    rule = "|".join(["---"] * (header.count("|") + 1))
    assert load("".join(f"| {line} |\n" for line in (header, rule, *rows))) == qenum.as_code(words)


def five_and_one_more(heading, cells, separator=","):
    table = pandas.DataFrame({heading: cells, "Operator": [*FIVE, "ZZZZZ"]})
    return table.to_csv(sep=separator, index=False)


SERIES = ["g1", "g2", "g3", "g4"]
ODD_LABELS = ["Z (logical)", r"\hat{Z}", r"$\tilde{Z}_1$", "¯Z", "Z", "g5 (logical)", "extra", ""]


@pytest.mark.parametrize("separator", ",\t")
@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        *((heading, [*SERIES, odd]) for heading in ("Name", "Nom") for odd in ODD_LABELS),
        ("id", [1, 2, 3, 4, "Z"]),
        ("is_stabilizer", [True] * 4 + [False]),
        ("is_stabilizer", [1, 1, 1, 1, 0]),
        ("stabilizer", [1.0, 1.0, 1.0, 1.0, 0.0]),
        ("gemessen", ["ja"] * 4 + ["nein"]),
        ("type", ["stabilizer"] * 4 + ["readout"]),
        ("note", [""] * 4 + ["*"]),
    ],
)
def test_a_row_that_a_column_singles_out_needs_the_parameters(heading, cells, separator):
    text = five_and_one_more(heading, cells, separator)
    with pytest.raises(qenum.CodeError, match="Line 6"):
        load(text)
    with pytest.raises(qenum.CodeError):
        load(f"# [[5,1]]\n{text}")
    if "logical" not in text:
        assert load(f"# [[5,0]]\n{text}") == qenum.as_code([*FIVE, "ZZZZZ"])


@pytest.mark.parametrize(
    "column",
    [{"is_stabilizer": [True] * 4 + [False]}, *({"names": [*SERIES, z]} for z in ("Z", "Z_L"))],
)
def test_a_list_or_an_array_beside_the_rows_is_a_column(column):
    values = {"paulis": [*FIVE, "ZZZZZ"]} | column
    np.savez(file := io.BytesIO(), **values)
    for data in json.dumps(values).encode(), file.getvalue():
        with pytest.raises(qenum.CodeError, match="unlike other rows"):
            qenum.load(io.BytesIO(data))


def test_a_flag_in_records_singles_out_a_row():
    table = pandas.DataFrame({"pauli": ["XXXX", "ZZZZ", "ZZII"], "measured": [True, True, False]})
    with pytest.raises(qenum.CodeError, match="“false” under “measured”"):
        load(table.to_json(orient="records"))


@pytest.mark.parametrize(
    "cells",
    [
        [*SERIES, "Z_L"],
        ["A1", "A2", "B1", "C1", "logical Z"],
        ["star", "face", "g3 (top)", "X check", r"\bar{Z}"],
        [0.5, 1e-3, 2, -1, "logical"],
    ],
)
def test_alike_cells_single_out_no_row(cells):
    assert load(five_and_one_more("remark", cells)) == qenum.as_code(FIVE)


@pytest.mark.parametrize("label", [r"\tilde{Z}_%d", "g%d (logical)", "Z_%d (bare)"])
def test_a_second_series_of_labels_is_unlike_the_names(label):
    with pytest.raises(qenum.CodeError, match="Line 3"):
        load(f"g1 = XXXX\ng2 = ZZZZ\n{label % 1} = ZZII\n{label % 2} = ZIZI")
