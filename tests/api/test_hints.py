"""`hint=` lowers the upper bound, and only if it is a witness."""

import numpy as np
import pytest
import stim
from codes_for_tests import FIVE, bacon_shor, bicycle, disguise, five_qudit, random_code

import qenum

RNG = np.random.default_rng(0)
CIRCUIT = stim.Circuit.generated(
    "surface_code:rotated_memory_x", distance=3, rounds=3, after_clifford_depolarization=0.01
)


@pytest.mark.parametrize(
    "code",
    [
        qenum.as_code(disguise(bicycle(72), RNG, rotate=False)),
        qenum.as_code(disguise(bicycle(72), RNG)),
        qenum.as_code(random_code(24, 2, RNG, 800)),
        qenum.as_code(five_qudit(5), q=5),
        qenum.as_code(RNG.integers(0, 2, (35, 70)), classical=True),
    ],
    ids=["css", "hidden css", "dense", "qudits", "classical"],
)
def test_a_hint_is_the_upper_bound_from_the_start(code):
    found = qenum.distance(code)
    assert qenum.distance(code, hint=found.witness, time_limit=0).upper == found.value
    assert qenum.distance(code, hint=found.witness).value == found.value


def test_a_heavy_hint_changes_nothing():
    assert qenum.analyze(FIVE, hint="XXXXX").distance.value == 3
    assert qenum.attached(qenum.attach(stim.Circuit("H 0\nCX 0 1"), hint=np.array([1, 1, 0, 0])))


def test_either_numbering_of_a_circuit():
    found = qenum.distance(code := qenum.as_code(CIRCUIT))
    for hint in (found.witness, found.circuit_witness):
        assert qenum.distance(code, hint=hint).value == 3
    with pytest.raises(qenum.CodeError, match="qubit 25, which is none"):
        qenum.distance(code, hint="X25")


@pytest.mark.parametrize(
    ("source", "options", "hint", "cause"),
    [
        (FIVE, {}, "X0", "not commute with the stabilizer ZXIXZ"),
        (FIVE, {}, FIVE[0], "product of stabilizers"),
        (FIVE, {}, "IIIII", "the identity"),
        (FIVE, {}, "X7", "on 8 qubits"),
        (FIVE, {}, [1, 0], "of 10 integers"),
        (bacon_shor(2, 2), {"gauge": True}, "X0*X2", "gauge operators"),
        (["XXI", "ZZI", "IIX"], {}, "Z2", "not commute"),
        (np.array([[1, 1, 0]]), {"classical": True}, [1, 0, 0], "fails a parity check"),
        (np.array([[1, 1, 0]]), {"classical": True}, [0, 0, 0], "is zero"),
        (np.array([[1, 1, 0]]), {"classical": True}, "XX", "codeword of 3"),
        (np.array([1, 0, 0, 1]) / np.sqrt(2), {}, "XX", "dense operators"),
    ],
)
def test_what_is_no_logical_is_refused(source, options, hint, cause):
    with pytest.raises(qenum.CodeError, match=cause):
        qenum.distance(source, hint=hint, **options)


def test_hints_of_the_wrong_type():
    with pytest.raises(TypeError, match="hint must be a logical"):
        qenum.distance(FIVE, hint=3)
    with pytest.raises(TypeError, match="hint must be a stim.DetectorErrorModel"):
        qenum.fault_distance(CIRCUIT, hint="D0")


def test_faults_as_stim_and_qenum_return_them():
    model = CIRCUIT.detector_error_model()
    witness = qenum.fault_distance(CIRCUIT).witness
    for hint in (witness, list(witness), CIRCUIT.shortest_graphlike_error()):
        assert qenum.fault_distance(model, hint=hint, time_limit=0).upper == 3
    for hint, cause in [
        (witness[:2], "together flip D"),
        (witness + witness, "flip no observable"),
        (stim.DetectorErrorModel("error(1) L0"), "no single fault of the source flips just L0"),
    ]:
        with pytest.raises(qenum.CodeError, match=cause):
            qenum.fault_distance(CIRCUIT, hint=hint)


def test_an_error_that_could_be_on_the_circuits_qubits_is_refused():
    code = qenum.as_code(CIRCUIT)
    assert code.qubits[:3] == (1, 3, 5)
    assert qenum.enumerators(code, coset="IIZIZIIII").A == qenum.enumerators(code, coset="Z2*Z4").A
    with pytest.raises(qenum.CodeError, match="0 to 8, or on the circuit's"):
        qenum.enumerators(code, coset="Z1*Z3*Z5")
    with pytest.raises(qenum.CodeError, match="0 to 8, or on the circuit's"):
        qenum.logical_class_probabilities(code, "X1*X8", 0.1)
