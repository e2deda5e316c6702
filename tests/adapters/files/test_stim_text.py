import pytest
import stim
from files_for_tests import load, said

import qenum
from qenum.adapters.files import recognise
from qenum.adapters.files.contents import Hints
from qenum.adapters.files.recognise import read_file


@pytest.mark.parametrize("name", ["model.dem", "model.txt"])
def test_an_error_model_is_recognised(name):
    model = stim.Circuit.generated(
        "repetition_code:memory", distance=3, rounds=30, after_clifford_depolarization=0.125
    ).detector_error_model(decompose_errors=True)
    (content,) = read_file(str(model).encode(), name, Hints())
    assert content.source.approx_equals(model, atol=1e-12)
    assert content.form == "a detector error model"


@pytest.mark.parametrize(
    "text",
    [
        "M1 X Z Z X I\nM2 I X Z Z X",
        "H\n1 0 0 1\n0 1 1 0",
        "H 2 4\n1 0 0 1\n0 1 1 0",
        "H [1 0 0 1]",
        "H[1 0 0 1]",
        "H 1 0 0 1\n  0 1 1 0",
        "S 1 0 0 1\nS 0 1 1 0",
        "H(7,4)\n1 1 0 0",
        "M 1 XZZXI\nM 2 IXZZX",
        "S 1\nXXXX\nS 2\nZZZZ",
        "X 0 1 2 3\nZ 0 1 2 3",
        "X0 Z1\nZ0 X1",
        "I X Z Z X",
        "4 10\n1 0 0 1 0 0 1 1 0 0\n0 1 0 0 1 0 0 1 1 0",
        "2 2\n1 1\n1 1\n1 1",
        "error(s) in this list\nXX",
    ],
)
def test_tables_and_lists_are_left_to_the_reader_of_printed_text(text, monkeypatch):
    monkeypatch.setattr(recognise, "read_text", lambda text, hints: text.plain)
    assert read_file(text.encode(), "code.txt", Hints()) == text


def test_every_gate_makes_a_file_a_circuit():
    for gate in stim.gate_data().values():
        if (gate.is_unitary or gate.is_reset) and gate.name not in "IXYZ":
            for name in gate.aliases:
                text = f"X 0\n{name.lower()} {'X0*Z1' if gate.takes_pauli_targets else '0 1'}"
                assert read_file(text.encode(), "", Hints())[0].source == stim.Circuit(text)


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        ("A Bell pair\n\nEncoder:\nH 0\nCX 0 1", "line 1, line 3"),
        ("```stim\nH 0\nCX 0 1\n```", "line 1, line 4"),
        (repr(stim.Circuit("H 0\nCX 0 1")), "line 1, line 4"),
    ],
)
def test_what_surrounds_a_circuit_is_listed(text, lines):
    assert load(text) == qenum.as_code(["XX", "ZZ"])
    assert said(load(text)).endswith(f"passed over: {lines}.")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("CXX 0 1 entangles them\nCX 0 1", "Line 1.*not a stim instruction.*'CXX'"),
        ("CX 0 1\nH\t0 x  # why", "Line 2 .“H\t0 x  # why”"),
        ("CX 0 1\nH[tag", "Line 2.*not a stim instruction"),
        ("eror(0.1) DO\nerror(0.1) D0 L0", "Line 1.*not a stim instruction.*eror"),
        ("REPEAT 2 {\n" * 5000, "Line 101.*nests blocks over the limit"),
    ],
)
def test_faults_are_named(text, cause):
    with pytest.raises(qenum.CodeError, match=cause):
        load(text)
