"""Pasted and printed codes whose reading needs a decision, and those that must be refused."""

import io
import json

import numpy as np
import pandas
import pytest
from codes_for_tests import FIVE, SHOR, STEANE
from oracles import xz_rows
from printed_forms import lines
from qiskit.quantum_info import PauliList, SparseObservable

import qenum

HAMMING = xz_rows(STEANE)[:3, :7]
H = lines(HAMMING)
FOUR = ["XXXX", "ZZZZ"]
LIST = "\n".join(FIVE) + "\n"
BLOCK_COMMENTS = ("/*", "*/"), ("<!--", "-->"), ("%{", "%}"), ("#=", "=#")


def load(text, **options):
    return qenum.load(io.StringIO(text), **options)


@pytest.mark.parametrize(
    ("text", "generators", "says"),
    [
        ("Z9 Z10\nZ10 Z11\nZ0 Z1", ["Z9*Z10", "Z10*Z11", "Z0*Z1"], "counted from 0"),
        ("Z_1 Z_2\nZ_2 Z_3", ["ZZI", "IZZ"], "counted from 1"),
        ("I0 Z1 Z2", ["IZZ"], "counted from 0"),
        ('stim.PauliString("Z1*Z2")', ["IZZ"], "counted from 0"),
        ('{"n": 3, "checks": {"X": [], "Z": [[1, 2]]}}', ["IZZ"], "counted from 0"),
        ('{"n": 2, "checks": {"X": [[0, 1]], "Z": [[0, 1]]}}', ["XX", "ZZ"], "lists the qubits"),
        ("PauliList(['XZI', '-IIZ'])", ["IZX", "-ZII"], "last in a label"),
        ("X^{⊗4}\nZ⊗⁴", FOUR, "2 generators"),
        ("X^{⊗2} ⊗ I^{⊗2}\nZ^{⊗4}", ["XXII", "ZZZZ"], "2 generators"),
        ("X_{1,2,3,4}\nZ_{1,2,3,4}", FOUR, "counted from 1"),
        ("\n".join(f"{w[:3]} {w[3:6]} {w[6:]}" for w in SHOR), SHOR, "8 generators"),
        ("XXXX ZZZZ", FOUR, "each word"),
        ("XX ⊗ XX, ZZ ⊗ ZZ", FOUR, "2 generators on 4"),
        ("H = '[1 1 0 0; 0 0 1 1]'", ["XX", "ZZ"], "2 rows [X|Z]"),
        ("g1 = 'X0 X1'\ng2 = 'Z0 Z1'", ["XX", "ZZ"], "counted from 0"),
        ("S = <XXXX, ZZZZ>.", FOUR, "2 generators"),
        ("g1 = XXXX, g2 = ZZZZ.", FOUR, "2 generators"),
        ("X·Z·Z·X·I\nI·X·Z·Z·X", FIVE[:2], "on 5 qubits"),
        ("X...X\nZ...Z\n.ZZZ.", ["XIIIX", "ZIIIZ", "IZZZI"], "3 generators"),
        ("- XX\n- ZZ", ["XX", "ZZ"], "bullet"),
        ("+ XX\n- ZZ", ["XX", "-ZZ"], "2 generators"),
        ("operator,sign\nXX,-1\nZZ,+1", ["-XX", "ZZ"], "columns “sign”"),
        ("q2,q1,q0\nX,Z,I\nI,I,Z", ["IZX", "ZII"], "orders the columns"),
        ("1 1 0 0 | 0 0 0 0 | 1\n0 0 0 0 | 1 1 1 1 | 0", ["-XXII", "ZZZZ"], "1 for a minus"),
        ("type,qubits\nX,0 1 2 3\nZ,0 1 2 3", FOUR, "lists the qubits"),
        (LIST + "X_L = XXXXX\nZ̄ = ZZZZZ", FIVE, "logical operators or destabilizers on lines 5"),
        (f"s = {FIVE[:2]}\nlogical_z = ['ZZZZZ']", FIVE[:2], "logical operators"),
        (f"XZZX code\nTable II\n{LIST}From a survey, 2024-05-01", FIVE, "lines 1 to 2, line 7"),
        ("Plaquettes:\nZZZZ\nZZII\nStars:\nXXXX\nXXII", ["ZZZZ", "ZZII", "XXXX", "XXII"], "4 gen"),
        ("stabilizers:\n- XXXX\n- ZZZZ\nlogicals:\n  z:\n  - ZZII\n  - ZIZI", FOUR, "lines 6 to 7"),
        ("XXXX\nZZZZ\n## Logical operators\n### Z-type\nZZII\n### X-type\nXIXI", FOUR, "on line 5"),
        ("XXXX\nZZZZ\n# logicals\nZZII\nXIXI", FOUR, "on lines 4 to 5"),
        ("# X checks\n1 1 1 1\n# Z checks\n1 1 1 1", FOUR, "1 row of X checks"),
        ("# x0,x1,z0,z1\n1,1,0,0\n0,0,1,1", ["XX", "ZZ"], "2 rows [X|Z]"),
        ("# index,x0,x1,z0,z1\n0,1,1,0,0\n1,0,0,1,1", ["XX", "ZZ"], "“index”"),
        ("source,stabilizer\nours,XXXX\nhttps://example.org,ZZZZ", FOUR, "2 generators"),
        ("PauliList(['ixx', '-izz'])", ["XXI", "-ZZI"], "last in a label"),
        ("Stabilizer generators\nZ0 Z1\nZ1 Z2", ["ZZI", "IZZ"], "2 generators"),
        ("Stabilizer generators\nX checks\nXXXX\nZ checks\nZZZZ", FOUR, "2 generators"),
        ("# Hx\n\n1 1 1 1\n\n# Hz\n\n1 1 0 0\n\n0 0 1 1", ["XXXX", "ZZII", "IIZZ"], "of Z checks"),
        ("Stabilizer weights\nZ0 Z1\nZ1 Z2", ["ZZI", "IZZ"], "2 generators"),
        ("Stabilizer code\n11 | 00\n00 | 11", ["XX", "ZZ"], "2 rows [X|Z]"),
        ("Checks, by row\nS = ⟨XXXX, ZZZZ, YYYY⟩", FOUR, "3 generators"),
        ("QubitOperator('Z1 Z2')", ["IZZ"], "counted from 0"),
        ('stabilizers = ["XXXX", "ZZZZ"]\n[logicals]\nz = ["ZZII", "ZIZI"]', FOUR, "on line 3"),
        ("Type,Operator\nStabilizers,XXXX\n,ZZZZ\nLogicals,ZZII\n,ZIZI", FOUR, "lines 4 to 5"),
        ("[[4,2]]\nXXXX\nZZZZ\n## Encoded Z operators\nZZII", FOUR, "on line 5"),
        (
            "$M_1$&X&X\\\\\n$M_2$&Z&Z\\\\\n$\\bar X$&X&I\\\\\n$\\bar Z$&Z&I",
            ["XX", "ZZ"],
            "lines 3 to 4",
        ),
        ("\\( g_1 = XXXX \\)\n\\( g_2 = ZZZZ \\)", FOUR, "LaTeX"),
        ("Z checks (detect X errors):\nZZZZ\nX checks (detect Z errors):\nXXXX", FOUR, "2 gen"),
        ("name  operator  weight\ng1    XXXX      4\ng2    ZZZZ      4", FOUR, "“weight”"),
        ("S 1 = X 1 X 2 X 3 X 4\nS 2 = Z 1 Z 2 Z 3 Z 4", FOUR, "counted from 1"),
        ('{"g1": "XXXX", "g2": "ZZZZ"}', FOUR, "JSON"),
        ('{"pauli": "XXXX"}\n{"pauli": "ZZZZ"}', FOUR, "JSON"),
        (
            '[{"type": "X", "qubits": [0, 1, 2, 3]}, {"type": "Z", "qubits": [0, 1, 2, 3]}]',
            FOUR,
            "0",
        ),
        ("code = css_code(hx=[[1, 1, 1, 1]], hz=[[1, 1, 1, 1]])", FOUR, "1 row of X checks"),
        (repr(SparseObservable.from_list([("IXX", 1), ("IZZ", -1)])), ["XXI", "-ZZI"], "from 0"),
        ("g1 = ZZI\ng2 = IZZ\nZ_L = ZZZ", ["ZZI", "IZZ"], "on line 3"),
        (
            "ZZII\n# logical block 2\nIIZZ\n# phase-flip code\nXXXX",
            ["ZZII", "IIZZ", "XXXX"],
            "3 gen",
        ),
        ("X: 0 1\nZ: 0 1", ["XX", "ZZ"], "lists the qubits"),
        ("hx = []\nhz = [[1, 1, 0], [0, 1, 1]]", ["ZZI", "IZZ"], "0 rows of X checks"),
        ("1 1 1 1 0 0 0 0\n# plaquettes\n0 0 0 0 1 1 1 1", FOUR, "2 rows [X|Z]"),
        ("X,X,\nZ,Z,", ["XX", "ZZ"], "blank columns at the edges"),
        ("M1 X X X X", ["XXXX"], "1 generator"),
        (f"Hx = Hz =\n{H}", STEANE, "3 rows of X checks and 3 rows of Z checks"),
        (f"Hx = Hz = {HAMMING.tolist()}", STEANE, "3 rows of X checks and 3 rows of Z checks"),
        ("1 1 1 1 0 0 0 0\n\n0 0 0 0 1 1 1 1", FOUR, "2 rows [X|Z]"),
        ("1 1 1 1 0 0 0 0; 0 0 0 0 1 1 1 1", FOUR, "2 rows [X|Z]"),
    ],
)
def test_a_decision_is_taken_and_told(text, generators, says):
    code = load(text)
    report = qenum.analyze(code)
    assert says in report.read_as
    assert code == qenum.as_code(generators)


def test_n_decides_where_counting_starts():
    assert load("Z1 Z2", n=2) == qenum.as_code(["ZZ"])
    assert load("Z1 Z2", n=3) == qenum.as_code(["Z1*Z2"]) == qenum.as_code(["IZZ"])
    with pytest.raises(qenum.CodeError, match="Line 1.*too small"):
        load("Z0 Z2", n=2)


@pytest.mark.parametrize(
    ("text", "readings"),
    [
        (f"{H}\n{H}", {"css": STEANE, "halves": [w.replace("X", "Y") for w in STEANE[:3]]}),
        (
            "XXXX  ZZZZ\nXXII  ZZII",
            {"dense": ["XXXXZZZZ", "XXIIZZII"], "words": [*FOUR, "XXII", "ZZII"]},
        ),
        ("X part\n1 1\n0 0\nZ part\n0 0\n1 1", {}),
        ("1 1 1 1\n2 2 2 2", {"gf4": FOUR}),
        ("X1X1\nZ1Z1", {"dense": ["XIXI", "ZIZI"]}),
        ("XXXX 0\nZZZZ 0", {"dense": ["XXXXI", "ZZZZI"]}),
        ("Z ZZI\nZ IZZ", {"dense": ["ZZZI", "ZIZZ"]}),
        ("Hx\n1 1 0 0", {"xz": ["XX"]}),
        ("# Z checks\n0 0 0 1 1 0\n0 0 0 0 1 1", {"xz": ["ZZI", "IZZ"]}),
        ("# X checks\n1 1 0 0\n# Z checks\n0 0 1 1", {"xz": ["XX", "ZZ"], "css": ["XXII", "IIZZ"]}),
        ("# the X ones\n1 1 1 1\n# the Z ones\n1 1 1 1", {"xz": ["YY"]}),
        ("1 1 1 1  # X\n1 1 1 1  # Z", {"xz": ["YY"]}),
        ("# in the order [Z|X]\n1 1 0 0", {"xz": ["XX"]}),
        ("[5, 2, 4] Linear Code over GF(2^2)\n[1 w w 1 0]\n[0 1 w w 1]", {"gf4": FIVE[:2]}),
        ("A linear code\n[1 w w 1 0]\n[0 1 w w 1]", {"gf4_linear": [*FIVE[:2], "ZYYZI", "IZYYZ"]}),
    ],
)
def test_a_layout_decides_between_readings(text, readings):
    if not readings:
        assert load(text) == qenum.as_code(["XX", "ZZ"])
    for layout, generators in readings.items():
        with pytest.raises(qenum.CodeError, match=f"layout='{layout}'"):
            load(text)
        assert load(text, layout=layout) == qenum.as_code(generators)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (str(np.eye(40, dtype=int)), "Line 1.*np.savetxt"),
        (str(np.ones((600, 2), int)), "np.savetxt"),
        (repr(PauliList(["X" * 60, "Z" * 60])), "left out"),
        (str(PauliList(["X" * 60, "Z" * 60])), "left out"),
        ("XX…X\nZZ…Z", "left out"),
        ("$X_1 X_2 \\cdots X_6$", "left out"),
        ("XZZXI\nand its cyclic shifts", "Line 2.*Write each"),
        (f"{LIST}Z = ZZZZZ", "Line 5.*may be a logical operator"),
        ("g1 = XXXX\ng2 = ZZZZ\nE = XXII", "Line 3.*label unlike"),
        ("XXXX\nZZZZ\nThe logical operators are these\nXXII", "Line 3.*between rows"),
        ("Z_L = ZZII\nXXXX", "Line 2.*follows a logical"),
        ("g1 = X1 X2\n X3 X4\ng2 = Z1 Z2 Z3 Z4", "Line 2.*continue"),
        ("five = ['XZZXI', 'IXZZX']\nother = ['XIXZZ', 'ZXIXZ']", "Line 2.*one code a file"),
        (f"H1 =\n{H}H2 =\n{H}", "one code a file"),
        (f"H = np.array({HAMMING.tolist()}).T", "never evaluates"),
        (f"H = np.kron({HAMMING.tolist()}, [[1, 1]])", "never evaluates"),
        *((f"XXXX\nZZZZ\n{a}\nZZII\n{b}", "Line 3.*round rows") for a, b in BLOCK_COMMENTS),
        ("H = [1 1 0 0; 0 0 1 1]'", "never evaluates"),
        ("H = [1 1 0 0\n0 0 1 1].';", "Line 2.*never evaluates"),
        ("X_1 X_2'\nZ_1' Z_2'", "Line 1.*not a generator"),
        ("csr_matrix(([1, 1], ([0, 0], [1, 1])))", "never evaluates"),
        ("stim.PauliString([1, 1, 0, 0])", "from numbers"),
        ("H := Matrix(GF(2), 4, [1,1,0,0, 0,0,1,1]);", "width in Magma"),
        ("H = [[1, 1, 0, 0]]\nH[0][1] = 0", "Line 2.*computes something"),
        ("s = ['XXXX', 'XXII']\ns.append(z)", "Line 2.*never evaluates"),
        ("__import__('os').remove(['XX', 'ZZ'])", "Line 1.*never evaluates"),
        ("[[1, 1, 0, 0],\n [0, 0, 1, 1],\n", "Line 1.*never closed"),
        ("3×4 Matrix{Int64}:\n 1 1 0 0\n 0 0 1 1", "Line 1.*another shape"),
        ("3 4\n1 1 0 0\n0 0 1 1", "Line 1.*shape"),
        ("SparsePauliOp(['XX', 'ZZ'], coeffs=[0.5+0.j, 1.+0.j])", "coefficient 0.5"),
        ("X(q(0, 0))*X(q(0, 1))", "Line 1.*never evaluates"),
        ("X·X·X·X\nZ·Z·Z·Z", "products or identities"),
        ("XX\n XX", "spaces that may stand"),
        ("X,I,,X\nZ,I,I,Z", "Line 1.*empty cell"),
        ("1 w 0 0\n0 0 1 1", "Line 1.*'w'"),
        ("[1 w|0 w]\n[w 1|w 0]", "prime field"),
        ("X1 X2 X999999", "Line 1.*past the limit of 50,000 qubits"),
        ("X^{⊗999999999}", "999,999,999 qubits, over the limit"),
        ("[" * 5000 + "1" + "]" * 5000, "too deeply"),
        ('{"hx": [[1, 1]], "hx": [[0, 0]]}', "same key twice"),
        ('{"hx": [[1, 1]], "hz": [[1, 1]]}\n{"hx": [[0, 1]]}', "Line 2.*second list"),
        ('{"a": [[1, 1]], "b": [[1, 1]]}', "under a known key"),
        ('{"stabilizers": ["XXXX", "ZZZZ"], "Z": ["ZZII", "ZIZI"]}', "may not belong"),
        ("## [[4,2,2]] code\nXXXX\nZZZZ\n## [[4,1,2]] code\nZZII", "Line 4.*between rows"),
        ("XXXX\nZZZZ\n## Examples\nZZII", "Line 3.*between rows"),
        ("code,stabilizer\nA,XXXX\nA,ZZZZ\nB,XXXX\nB,ZZII", "second code"),
        ("XXXX\nZZZZ\nZZII\nThe last row gives the logical Z.", "Line 4.*no row is marked"),
        ("XXXX\nThe Z stabilizers have the same supports.", "more generators"),
        ("X1 X2\nX3 X4,\nZ1 Z2\nZ3 Z4", "Line 2.*may continue line 1"),
        ("| qubit | g1 | g2 |\n|---|---|---|\n| 1 | X | Z |\n| 2 | X | Z |", "column for each"),
        ("H = [[1, 1, 1, 1]]\nHx = H\nHz = H", "Line 2.*not a generator"),
        ("[[4,2,2]]_3\nXXXX\nZZZZ", "field of order 3"),
        ("[[2,0]]_4\n1 1 0 0\n0 0 1 1", "states q = 4"),
        (",stabilizer\n0,none yet\n1,XXXX\n2,ZZZZ", "Line 2.*no generator under"),
        ("X,X,,\n,(,Z,Z", "Line 2.*never closed"),
        ('stim.PauliString("X"X")\nstim.PauliString("ZZ")', "Line 1.*computes something"),
        (LIST + "ZZZZZ  # logical Z", "Line 5.*names logical operators"),
        (f"{LIST}# logical Z\nZZZZZ", "Line 5.*Remove the comment sign"),
        ("x0,x1,z0,z1\nNaN,1,0,0\n0,0,1,1", "Line 2.*'NaN' where a number"),
        ("# z0,z1,z2,x0,x1,x2\n1,1,0,0,0,0\n0,1,1,0,0,0", "Line 1.*Remove the comment sign"),
        ("name,stabilizer\na,XXXX\nb,ZZZZ\ncheck #3,XXII", "Line 4.*makes a comment"),
        ("name,note,stabilizer\na,ok,XXXX\nb,ok,ZZZZ\nc,50% sure,XXII", "Line 4.*makes a comment"),
        ("XZZX1\n1XZZX\nX1XZZ\nZX1XZ weight 4", "Line 4.*not a generator"),
        ("---XXXX (redundant)\n-XX--XX\nX-X-X-X", "Line 1.*not a generator"),
        ("X ⊗ X ⊗ X\nZ ⊗ Z ⊗ I, a plaquette on the left edge", "Line 2.*not a generator"),
        ("X0 X1 X2 X3\nZ0 Z1 Z2 Z:3", "Line 2.*not a generator"),
        ("Z0; Z1\nZ1 Z2", "two ways"),
        ("| name | operator |\n| g1 | XXXXX |\n| g2 | ZZZZ/ |", "Line 3.*no generator under"),
        (f"# logicals\n{LIST}", "so is every row"),
        ("Stabilizers and logical operators\nXXXX\nZZZZ", "no row is marked"),
        ("The code is stabilized by $XXXX$ and $ZZZZ$.", "not a generator"),
        ("[[4, 2]] Quantum code over GF(2^2)\n[1 1 0 0]\n[0 0 1 1]", "rows give n = 2"),
        ("XZZX\n XZZX\nX XZZ\nZX XZ", "spaces that may stand"),
        ("10010:01100\n01001:00110", "label that could be a row"),
        (qenum.analyze(FOUR).to_json(), "qenum report"),
    ],
    ids=lambda value: value[:30],
)
def test_what_could_be_another_code_is_refused(text, cause):
    with pytest.raises(qenum.CodeError, match=cause):
        load(text)


def test_an_error_quotes_the_line_as_it_stands():
    with pytest.raises(qenum.CodeError) as error:
        load("$X₁ Z₂$\n  g_{2} &= (X₂ Q₃),  % a slip\n")
    assert "Line 2 (“g_{2} &= (X₂ Q₃),  % a slip”)" in str(error.value)


@pytest.mark.parametrize(
    "title",
    ["[[5,2,3]]", "# a [[6, 1]] code", "n = 5, k = 2", "$\\llbracket 5,2,3\\rrbracket$", "5,2,3"],
)
def test_stated_parameters_that_differ_are_an_error(title):
    with pytest.raises(qenum.CodeError, match="Line 1.* states .*but the rows give"):
        load(f"{title}\n{LIST}")


@pytest.mark.parametrize(
    ("title", "claim"),
    [
        ("# A [[5,1,4]] code", 4),
        ("n = 5, k = 1, d = 3", 3),
        ("distance: 4", 4),
        ("5,1,3", 3),
        ("[[5,1,3]], from the [[6,0,4]] state", 3),
        ("[[5,1,≥2]]", None),
        ("[[5,1]]", None),
        ("# n=5 k=1 d=4", 4),
        ("The five-qubit code (d = 4)", 4),
        ("# Our best code. Minimum distance d = 4.", 4),
        ("# local dimension d = 2", None),
        ("# local dimension d = 2, distance d = 4", 4),
        ("# circuit-level distance: 2", None),
        ("# d = 2 for the inner code", None),
        ("# n - k = 4", None),
        ("# n -k = 4, 2 * n = 10, n + k = 6, 2 · k = 2", None),
        ("# n = 6 - 1, k = 5 - r, n - d = 2, d = 5 - (k + 1)", None),
    ],
)
def test_a_stated_distance_is_the_claim(title, claim):
    code = load(f"{title}\n{LIST}")
    assert qenum.analyze(code).claimed_distance == claim
    assert qenum.analyze(code, claimed_distance=2).claimed_distance == 2


@pytest.mark.parametrize("label", ["S_@^{(1)}", "S^{(@)}_{1}", "g_{@,1}", "S_{@}^{(1,2)}"])
@pytest.mark.parametrize("joint", [" \\\\\n", ", & "])
def test_a_label_may_have_any_scripts(label, joint):
    rows = (f"{label} &= @_1@_2@_3@_4".replace("@", axis) for axis in "XZ")
    assert load(joint.join(rows)) == qenum.as_code(["XXXX", "ZZZZ"])


def test_a_row_with_an_unreadable_label_is_quoted():
    with pytest.raises(qenum.CodeError, match="Line 1"):
        load("S[a][b] = X_1X_2X_3X_4")


@pytest.mark.parametrize("key", ["d", "distance", "min_distance", "code_distance"])
def test_a_key_and_an_array_claim_alike(key):
    values = {"hx": [[1] * 4], "hz": [[1] * 4], key: 3}
    np.savez(file := io.BytesIO(), **values)
    for code in load(json.dumps(values)), qenum.load(io.BytesIO(file.getvalue())):
        assert qenum.analyze(code).claim == "refuted"


@pytest.mark.parametrize(
    "text", ["ZZI  # and cyclic shifts\nIZZ", 's = [\n"ZZI",\n"IZZ",\n# ...\n]']
)
def test_a_comment_that_may_stand_for_more_rows_needs_the_parameters(text):
    with pytest.raises(qenum.CodeError, match="may stand for more generators"):
        load(text)
    assert load(f"# [[3,1]]\n{text}").k == 1


@pytest.mark.parametrize("title", ["Stabilizer matrix over GF(3):", "# q = 3", "[[6,4]]_3"])
def test_a_field_in_prose_must_be_confirmed(title):
    text = f"{title}\n1 1 1 1 1 1|0 0 0 0 0 0\n0 0 0 0 0 0|1 1 1 1 1 1"
    with pytest.raises(qenum.CodeError, match="Pass q=3"):
        load(text)
    assert load(text, q=3).q == 3


@pytest.mark.parametrize("q", [2, 7])
def test_headers_and_row_numbers_beside_entries_that_could_be_either(q):
    checks = np.array([[1, 1, 0], [0, 1, 1]] if q == 2 else [[1, 1, 1, 1, 1], [1, 2, 4, 1, 2]])
    frame, code = pandas.DataFrame(checks), qenum.as_code(checks, q=q, classical=True)
    for text in (frame.to_csv(), frame.to_string()):
        assert load(text, q=q, classical=True) == code
    if q > 2:
        with pytest.raises(qenum.CodeError, match="Line 1.*may number the columns"):
            load(frame.to_csv(index=False), q=q, classical=True)
    assert load("3 1 10\n10 1 1", q=13, classical=True).k == 1
    assert load("q0,q1,q2\nX,X,\nZ,Z,") == qenum.as_code(["XXI", "ZZI"])


def test_an_array_takes_a_layout_or_refuses_it(tmp_path):
    np.savez(path := tmp_path / "a.npz", x=[["IXZY".index(p) for p in word] for word in FIVE])
    assert qenum.load(path, layout="gf4") == qenum.as_code(FIVE)
    for layout in ("css", "halves", "sparse", "words"):
        with pytest.raises(qenum.CodeError, match="does not apply"):
            qenum.load(path, layout=layout)


def test_a_classical_file_holds_parity_checks():
    code = load(f"The [7,4,3] code\nH =\n{H}", classical=True)
    assert (code.n, code.k, qenum.distance(code).value) == (7, 4, 3)
    assert load("0 1 2\n2 3", classical=True, layout="sparse").k == 2
    for name in "G", "gen", "generator_matrix":
        with pytest.raises(qenum.CodeError, match="names a generator matrix"):
            load(f"{name} =\n{H}", classical=True)


@pytest.mark.parametrize("header", [False, True])
@pytest.mark.parametrize("separator", ",;\t ")
def test_a_decimal_comma_parts_no_entries(separator, header):
    frame = pandas.DataFrame(HAMMING.astype(float)).add_prefix("q")
    text = frame.to_csv(sep=separator, decimal=",", index=False, header=header)
    assert load(text, classical=True) == qenum.as_code(HAMMING, classical=True)


def test_a_row_in_brackets_is_not_taken_for_parameters():
    with pytest.raises(qenum.CodeError, match="Line 1"):
        load("[1,1,0] first\n[0,1,1]", classical=True)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("H^T = [1 0; 0 1; 1 1]", "speaks of a transpose"),
        (r"H^\top = \begin{pmatrix}1&0\\0&1\\1&1\end{pmatrix}", "speaks of a transpose"),
        ("# the checks, transposed\n1 0\n0 1\n1 1", "speaks of a transpose"),
        ("{{1,1,0},{0,1,1}} // NullSpace", "never evaluates"),
        ("[[1;1;0] [0;1;1]]", "never evaluates"),
        ("[[1 0; 0 1] [1 1; 1 0]]", "never evaluates"),
        (r"\begin{matrix}1&0\\0&1\end{matrix}" * 2, "side by side"),
        ("X_{1,2} X_{3,4}\nZ_{1,2} Z_{3,4}", "by coordinates"),
        ("<table><tr><td colspan=2>1<td>0<tr><td>0<td colspan=2>1</table>", "several columns"),
        ('{"p": 3, "H": [[1,1,0],[0,1,1]]}', "field of order 3"),
        ("np.array([[1,1,0],[0,1,1]]) % 3", "field of order 3"),
    ],
)
def test_rows_that_stand_for_another_matrix_are_refused(text, cause):
    with pytest.raises(qenum.CodeError, match=cause):
        load(text, classical=True)


@pytest.mark.parametrize(
    "text",
    [
        "# G H^T = 0\n110\n011",
        "# [3,1], the transpose of a path's incidence matrix\n110\n011",
        "{{1,1,0},{0,1,1}} // MatrixForm",
        "[1 1 0] % 2\n[0 1 1] % 3",
        "np.array([[1,1,0],[0,1,1]]) % 2",
        '{"p": 0.01, "H": [[1,1,0],[0,1,1]]}',
    ],
)
def test_remarks_that_only_resemble_those_change_nothing(text):
    assert load(text, classical=True) == qenum.as_code([[1, 1, 0], [0, 1, 1]], classical=True)


def test_a_key_may_give_the_field():
    assert load('{"field": 3, "hx": [[1, 1, 1]], "hz": [[1, 1, 1]]}').q == 3


@pytest.mark.parametrize(("text", "classical"), [("XXXX\nZZZZ", False), ("110\n011", True)])
def test_the_headings_of_a_data_frame_are_no_rows(text, classical):
    with pytest.raises((TypeError, qenum.CodeError), match="DataFrame"):
        qenum.as_code(pandas.read_csv(io.StringIO(text)), classical=classical)


@pytest.mark.parametrize(
    "text", ["1 XXXX\n1 ZZZZ", "1,XXXX,\n1,ZZZZ,", "+1 XXXX\n+1 ZZZZ", "1.0 * XXXX\n1.0 * ZZZZ"]
)
def test_a_column_of_ones_before_whole_words_holds_their_signs(text):
    assert load(text) == qenum.as_code(FOUR)


def test_a_column_of_signs_keeps_each_minus():
    assert load("1 XXXX\n-1 ZZZZ") == qenum.as_code(["XXXX", "-ZZZZ"])
    assert load("1 XXXX\n1 ZZZZ", layout="dense").n == load("1XXXX\n1ZZZZ").n == 5


@pytest.mark.parametrize("indent", ["  ", "\t"])
def test_an_indented_row_of_numbered_qubits_may_be_a_continuation(indent):
    text = f"X1 X2 X3 X4\nZ1 Z2\n{indent}Z3 Z4\n"
    with pytest.raises(qenum.CodeError, match="Line 3.*may continue line 2"):
        load(text)
    assert load(text, layout="dense").k == 1


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("text", ["X1 X2 X3 X4\n    Z1 Z2\n    Z3 Z4", "Z1 Z2\nZ2 Z3\n   Z3 Z4"])
def test_other_indents_are_no_cause_for_doubt(text):
    assert load(text).k == 1


def csv_files(folder, names, tables, **options):
    for name, table in zip(names, tables):
        pandas.DataFrame(table).to_csv(folder / name, header=False, **options)
    return [folder / name for name in names]


def test_an_index_of_one_or_two_rows_needs_n(tmp_path):
    paths = csv_files(tmp_path, ["hx.csv", "hz.csv"], [[[1] * 4], [[1, 1, 0, 0], [0, 0, 1, 1]]])
    with pytest.raises(qenum.CodeError, match="counts upwards"):
        qenum.load(*paths)
    assert qenum.load(*paths, n=5).n == 5


def test_an_index_of_three_rows_is_named_in_the_refusal(tmp_path):
    with pytest.raises(qenum.CodeError, match="first column numbers the rows"):
        qenum.load(*csv_files(tmp_path, ["hx.csv", "hz.csv"], [HAMMING] * 2))
    with pytest.raises(qenum.CodeError, match="first column numbers the rows"):
        qenum.css(np.column_stack([range(3), HAMMING]), None)


@pytest.mark.parametrize("name", ["Hx.csv", "z_checks.txt"])
def test_a_file_named_as_one_half_is_not_read_alone(tmp_path, name):
    (path,) = csv_files(tmp_path, [name], [[[1] * 4]], index=False)
    with pytest.raises(qenum.CodeError, match="half of a CSS code"):
        qenum.load(path)
    assert qenum.load(path, layout="xz").n == 2 and qenum.load(path, classical=True).n == 4


@pytest.mark.parametrize("header", [False, True])
@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize(
    "rows", [[[1, 1, 1, 1], [1, 1, 0, 0], [0, 0, 1, 1]], [[0, 1, 2, 3], [0, 1], [2, 3]]]
)
def test_a_first_column_may_tell_x_checks_from_z_checks(rows, separator, header):
    table = pandas.DataFrame(map(pandas.Series, rows), index=list("XZZ")).astype("Int64")
    code = load(table.to_csv(sep=separator, header=header))
    assert code == qenum.as_code(["XXXX", "ZZII", "IIZZ"])
    assert "the first column tells X checks from Z checks" in code.origin.sentence


def test_a_letter_before_ones_alone_is_a_pauli():
    assert load("Z,1,1\n1,Z,1") == qenum.as_code(["ZII", "IZI"])


def test_rows_of_unequal_length_are_asked_whether_they_list_qubits():
    with pytest.raises(qenum.CodeError, match="layout='sparse'"):
        load("0 2 4 6\n1 2 5", classical=True)
    with pytest.raises(qenum.CodeError, match="line 1 has 4.$"):
        load("0 1 1 0\n1 1 0", classical=True)
