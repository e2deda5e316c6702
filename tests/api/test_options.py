"""Each option reaches the reader, and none is dropped in silence for a dense source."""

import io
import math

import numpy as np
import pytest
import stim
import sympy

import qenum
from qenum import CodeError

BELL = np.array([1, 0, 0, 1]) / np.sqrt(2)
# The [[3,1]] repetition code, as codewords and as an isometry.
WORDS = [np.eye(8, dtype=complex)[0], np.eye(8, dtype=complex)[7]]
LEGO = qenum.as_lego(np.array(WORDS).T)
EXACT = sympy.diag(3, 0, 0, 0, 0, 0, 0, 3)
CALLS = [qenum.analyze, qenum.distance, qenum.enumerators]


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("source", [WORDS, LEGO, EXACT], ids=["words", "lego", "sympy"])
def test_n_and_k_of_a_dense_source_are_checked(call, source, recwarn):
    assert repr(call(source, n=3, k=1, q=2, tick=None, gauge=False)) == repr(call(source))
    assert not recwarn
    for name, true in (("n", 3), ("k", 1)):
        with pytest.raises(CodeError, match=f"{name}=0 was given, .* has {name} = {true}"):
            call(source, **{name: 0})


@pytest.mark.parametrize("call", CALLS)
def test_q_of_a_dense_network_is_checked(call):
    with pytest.raises(CodeError, match="q=3 was given, but the source has q = 2"):
        call(LEGO, q=3)


@pytest.mark.parametrize("call", CALLS)
def test_k_is_that_of_the_code_and_not_the_number_of_logical_legs(call):
    redundant = qenum.as_lego(np.diag([1.0, 0, 0, 1]))
    call(redundant, k=1)
    with pytest.raises(CodeError, match="has k = 1"):
        call(redundant, k=2)
    call(list(np.eye(8, dtype=complex)[:3]), k=math.log(3, 2))


def test_k_of_what_is_no_code_is_said_to_be_unchecked():
    with pytest.warns(UserWarning, match="k=1 was not checked"):
        qenum.enumerators(qenum.as_lego(np.diag([1.0, 0.5])), k=1)


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("name", ["tick", "gauge", "logical_qubits", "data_qubits"])
def test_options_for_stabilizers_on_a_dense_source(call, name):
    option = {name: {"tick": 0, "gauge": True}.get(name, np.arange(2))}
    with pytest.warns(UserWarning, match=f"{name}= does not apply to a network") as caught:
        call(LEGO, **option)
    assert caught[0].filename == __file__
    with pytest.raises(CodeError, match=f"{name}= does not apply to a dense operator"):
        call(WORDS, **option)


def test_a_checkpoint_that_is_not_kept_is_warned_of(tmp_path):
    with pytest.warns(UserWarning, match="checkpoint= does not apply") as caught:
        qenum.assert_distance(np.eye(2, dtype=complex), 1, checkpoint=tmp_path / "run")
    assert caught[0].filename == __file__


def test_a_dense_lego_checks_its_options():
    assert qenum.as_lego(BELL, n=1, k=1).legs == 2
    with pytest.raises(CodeError, match="n=2 was given, but the source has n = 1"):
        qenum.as_lego(BELL, n=2, k=1)
    for name, value in {"choi": True, "tick": 0, "logicals": [("X", "Z")]}.items():
        with pytest.warns(UserWarning, match=f"{name}= does not apply to a dense tensor"):
            qenum.as_lego(BELL, **{name: value})


def test_enumerators_takes_the_options_of_an_operator():
    shift, clock = np.roll(np.eye(3), 1, 0), np.diag(np.exp(2j * np.pi * np.arange(3) / 3))
    power = np.linalg.matrix_power
    basis = [power(shift, x) @ power(clock, z) for x in range(3) for z in range(3)]
    zero, one = np.eye(3, dtype=complex)[:2]
    result = qenum.enumerators(zero, q=3, basis=basis, m2=one, normalization="trace")
    # A_1 is w + w² for the cube root w, and B_1 counts the three errors that take |0> to |1>.
    assert np.allclose([list(result.A), list(result.B)], [[1, -1], [0, 3]])
    with pytest.raises(TypeError, match=r"^enumerators\(\) takes m2="):
        qenum.enumerators(["XX"], m2=BELL)
    with pytest.warns(UserWarning, match="m2= does not apply to a network"):
        qenum.enumerators(LEGO, m2=BELL)


@pytest.mark.parametrize("call", [*CALLS, qenum.as_code, qenum.plan])
def test_an_error_model_is_sent_to_fault_distance(call):
    with pytest.raises(TypeError, match="qenum.fault_distance"):
        call(stim.DetectorErrorModel("error(0.1) D0 L0"))


@pytest.mark.parametrize("call", [*CALLS, qenum.as_code, qenum.as_lego, qenum.plan])
def test_a_warning_of_the_reader_points_at_the_caller(call):
    with pytest.warns(UserWarning, match="read as a check matrix") as caught:
        call([[1.0, 0, 0, 0]])
    assert caught[0].filename == __file__


def test_options_reach_the_reader():
    encoder = stim.Circuit("CX 2 0 2 1\nTICK")
    report = qenum.attached(qenum.attach(encoder, k=1, claimed_distance=3, title="mine"))
    assert (report.k, report.claim, report.title) == (1, "refuted", "mine")
    assert qenum.assert_distance(encoder, 1, logical_qubits=[2], tick=0).k == 1
    assert qenum.timeline(encoder, k=1)[0].code.k == 1
    assert qenum.load(io.StringIO("XX\nZI"), gauge=True, n=3).k == 2


def test_attach_with_a_report_takes_only_the_options_of_as_code():
    encoder = stim.Circuit("CX 2 0 2 1")
    report = qenum.analyze(encoder, logical_qubits=[2])
    with pytest.raises(TypeError, match=r"^attach\(\) takes claimed_distance= only without"):
        qenum.attach(encoder, report, claimed_distance=3)
    code = qenum.attach(qenum.as_code(encoder, k=1), report, logical_qubits=None)
    assert qenum.attached(code).reading == {}


def test_gauge_false_sets_an_attached_report_aside():
    sinter = pytest.importorskip("sinter")
    task = sinter.Task(circuit=qenum.attach(stim.Circuit("CX 2 0 2 1"), k=1))
    assert qenum.annotate_task(task).json_metadata["k"] == 1
    assert qenum.annotate_task(task, gauge=False).json_metadata["k"] == 0
