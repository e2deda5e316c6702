import sys
import warnings

import pytest
import stim
from files_for_tests import load, said
from qiskit import qasm2
from qiskit.quantum_info import Clifford, Operator

import qenum
from qenum.adapters.files.contents import Hints
from qenum.adapters.files.recognise import read_file

BELL = qenum.as_code(["XX", "ZZ"])
HEADS = {
    2: 'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg r[2];\n',
    3: 'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[2] r;\n',
}


def circuit_in(text):
    return read_file(text.encode(), "", Hints())[0].source


@pytest.mark.parametrize("version", HEADS)
@pytest.mark.parametrize("name", ["p", "u", "x", "sx", "swap", "rz", "id"])
def test_the_file_s_definition_wins(version, name):
    text = f"{HEADS[version]}gate {name} a {{ h a; }}\n{name} r[0];\ncx r[0], r[1];"
    assert load(text) == BELL


def test_a_definition_in_a_comment_is_none():
    assert load(HEADS[2] + "// gate sx a { h a; }\nsx r[0];") == qenum.as_code(["-YI", "IZ"])


def test_opaque_gates():
    assert load(HEADS[2] + "opaque magic a;\nh r[0]; cx r[0], r[1];") == BELL
    assert "opaque sx" in said(load(HEADS[2] + "opaque sx a;\nsx r[0];"))
    with pytest.raises(qenum.CodeError, match="'magic'.*neither a definition"):
        load(HEADS[2] + "opaque magic a;\nmagic r[0];")


@pytest.mark.parametrize("version", HEADS)
def test_other_files_are_not_included(version, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.inc").write_text("gate mine a { h a; }")
    for name in ("mine.inc", tmp_path / "mine.inc"):
        with pytest.raises(qenum.CodeError, match="Line 4.*never opened"):
            load(f'{HEADS[version]}include "{name}";\nmine r[0];')


@pytest.mark.parametrize(("declaration", "version"), [("qreg s[2];", 2), ("qubit[2] r;", 3)])
def test_without_a_header(declaration, version):
    r = "s" if version == 2 else "r"
    code = load(f"A Bell pair\n{declaration}\nh {r}[0];\ncx {r}[0], {r}[1];")
    assert code == BELL
    assert said(code).endswith(f"OpenQASM {version}; passed over: line 1.")


@pytest.mark.parametrize("version", HEADS)
@pytest.mark.parametrize("line", ["foo r[0];", "h r[0] r[1];"])
def test_an_error_quotes_its_line(version, line):
    with pytest.raises(qenum.CodeError, match="Line 5 .“(foo|h) r"):
        load(f"Title here\n{HEADS[version]}{line}\n")


@pytest.mark.parametrize("version", HEADS)
@pytest.mark.parametrize("task", ["surface_code:rotated_memory_x", "repetition_code:memory"])
def test_stim_s_memories_need_no_qiskit(task, version, monkeypatch):
    for name in [name for name in sys.modules if name.startswith("qiskit")]:
        monkeypatch.setitem(sys.modules, name, None)
    circuit = stim.Circuit.generated(task, distance=3, rounds=3)
    text = circuit.to_qasm(open_qasm_version=version, skip_dets_and_obs=version == 2)
    assert load(text) == qenum.as_code(circuit)


@pytest.mark.parametrize("version", HEADS)
def test_stim_s_measurements_come_back_whole(version):
    text = """
        MPP X0*Z1*Z2*X3 !Y1*Y2 X0*X1 Z3
        TICK
        RX 0
        RY 1
        MX !0 1
        MY 2
        MR !3
        MRX 0
        MRY 1
        MXX 0 1
        MYY !1 2
        MZZ 2 3
        M !0 1
    """
    more = (
        "MPAD 1\nCY rec[-2] 1 sweep[0] 2\nDETECTOR rec[-1] rec[-3]\nOBSERVABLE_INCLUDE(1) rec[-4]"
    )
    circuit = stim.Circuit(text + more * (version == 3))
    found = circuit_in(circuit.to_qasm(open_qasm_version=version))
    assert found.flow_generators() == circuit.flow_generators()
    assert found[1] == circuit[0]
    assert version == 2 or found[1:] == circuit


def test_a_comment_does_not_outweigh_the_statements():
    text = stim.Circuit("MPP X0*X1").to_qasm(open_qasm_version=3).replace("X0*X1", "Z0*Z1")
    assert circuit_in(text).has_flow(stim.Flow("XX -> rec[-1]"))


def test_each_gate_of_stim_s_means_its_definition():
    for name, gate in stim.gate_data().items():
        if gate.is_unitary and not gate.takes_pauli_targets:
            text = stim.Circuit(f"{name} 0 1").to_qasm(open_qasm_version=2)
            parsed = qasm2.loads(text, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
            defined = Clifford.from_operator(Operator(parsed))
            with warnings.catch_warnings(record=True) as warned:
                warnings.simplefilter("always")
                text = stim.Circuit(f"{name} 0 1").to_qasm(open_qasm_version=3)
                load(text)
            tableau = circuit_in(text).to_tableau()
            outputs = [tableau.x_output(0), tableau.x_output(1)]
            outputs += [tableau.z_output(0), tableau.z_output(1)]
            labels = [label[0] + label[:0:-1] for label in defined.to_labels(mode="B")]
            assert outputs == [stim.PauliString(label) for label in labels], name
            assert bool(warned) == (tableau != stim.Circuit(f"{name} 0 1").to_tableau()), name


def test_an_edited_export_names_the_line():
    text = stim.Circuit("MR 0").to_qasm(open_qasm_version=3) + "rec[0] = mr(q[7]);"
    with pytest.raises(qenum.CodeError, match=r"mr\(q\[7\]\).*to_qasm"):
        load(text)
