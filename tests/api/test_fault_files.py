import io
import os

import pytest
import stim

import qenum

CIRCUIT = stim.Circuit.generated(
    "repetition_code:memory", distance=4, rounds=2, after_clifford_depolarization=0.01
)


@pytest.mark.parametrize("source", [CIRCUIT, CIRCUIT.detector_error_model()], ids=["stim", "dem"])
def test_a_path_or_an_open_file(source, tmp_path):
    source.to_file(path := tmp_path / "saved")
    opened = io.StringIO(str(source)), io.BytesIO(str(source).encode("utf-16"))
    for each in (path, str(path), os.fsencode(path), *opened):
        result = qenum.fault_distance(each)
        assert result.value == 4 and result.witness == qenum.fault_distance(source).witness


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (str(CIRCUIT.without_noise()), "no noise"),
        ("X_ERROR(0.1) 0\nM 0\nDETECTOR rec[-1]", "no code|no deterministic"),
        ("error(0.1) D0", "no observable.*such as L0"),
        ("error(0.1) D0 L0", "infinite"),
        ("XXXX\nZZZZ", "holds no faults"),
        ('OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[2];\ncx q[0],q[1];', "no observable"),
    ],
    ids=range(6),
)
def test_a_file_without_a_fault_distance_is_named(text, cause, tmp_path):
    (path := tmp_path / "saved").write_text(text)
    with pytest.raises(qenum.CodeError, match=f"saved: .*({cause})"):
        qenum.fault_distance(path)


def test_a_circuit_as_text_is_no_path():
    with pytest.raises(qenum.CodeError, match=r"stim\.Circuit\(text\)"):
        qenum.fault_distance(str(CIRCUIT))


@pytest.mark.parametrize(
    "text",
    [
        "error(0.1) L4000000000",
        "error(0.1) D4000000000000 L0\nerror(0.1) D4000000000000",
        "error(0.1) L0\nrepeat[a b] 1000000 {\nrepeat 1000000 {\nshift_detectors 1\n}\n}",
        "error(0.1) L0\nrepeat 1000000000000 {\n}",
    ],
)
def test_a_short_file_past_a_limit_is_refused(text):
    with pytest.raises(qenum.TooCostlyError, match="the limit of"):
        qenum.fault_distance(io.StringIO(text))
