"""The command on circuits that have no annotations."""

import json
from pathlib import Path

import pytest
import stim
from qiskit import QuantumCircuit, qasm2, qpy
from qiskit_aer.noise import amplitude_damping_error

import qenum
from qenum.cli.exits import BAD_INPUT, OK, REFUTED

BARE = "CX 0 3 1 4 1 3 2 4\nM 3 4\nR 3 4\n" * 2 + "M 0 1 2"


@pytest.fixture
def circuit(run):
    circuit = QuantumCircuit(5, 7)
    for start in 0, 2:
        circuit.cx([0, 1, 1, 2], [3, 4, 3, 4])
        circuit.measure([3, 4], [start, start + 1])
        circuit.reset([3, 4])
    circuit.measure([0, 1, 2], [4, 5, 6])
    Path("bare.stim").write_text(BARE)
    qasm2.dump(circuit, "bare.qasm")
    damped = circuit.copy_empty_like()
    damped.append(amplitude_damping_error(0.1).to_quantumchannel().to_instruction(), [1])
    for name, each in ("bare.qpy", circuit), ("damped.qpy", damped.compose(circuit)):
        with open(name, "wb") as file:
            qpy.dump(each, file)
    return circuit


@pytest.mark.parametrize("name", ["bare.qpy", "bare.qasm", "bare.stim"])
def test_every_job_takes_the_file(run, circuit, name):
    given = name, "--noise", "0.0123456789123", "--threads", "1", "--data-qubits", "0,1,2"
    code, out, _ = run(*given, "--faults", "-d", "3", "--certificate", "proof")
    assert code == OK and "circuit of fault distance 3" in out
    assert run(*given, "--faults", "--verify", "proof")[0] == OK
    assert run(*given, "--faults", "--at-least", "4")[0] == REFUTED
    counts = qenum.from_json(run(*given, "--fault-enumerators", "--json")[1]).counts
    assert counts.lightest()[0] == 3
    Path("shots").write_text("000000\n")
    assert run(*given, "--decode", "shots") == (OK, "0\n", "")
    Path("written.stim").write_text(run(*given, "--to-stim")[1])
    assert stim.Circuit.from_file("written.stim") == qenum.to_stim(name, 0.0123456789123)
    wanted = qenum.error_rate(circuit, 0.0123456789123, threads=1).value
    for source in given, ["written.stim"]:
        rate = json.loads(run(*source, "--error-rate", "--json")[1])["value"]
        assert rate == pytest.approx(wanted, rel=1e-11)


def test_every_job_says_that_the_noise_was_twirled(run, circuit):
    given = "damped.qpy", "--noise", "0.01", "--threads", "1"
    code, _, err = run(*given, "--faults")
    assert code == BAD_INPUT and "--twirl" in err
    Path("shots").write_text("000000\n")
    jobs = "--faults --certificate proof", "--faults --verify proof", "--faults --at-least 3"
    for job in *jobs, "--error-rate", "--fault-enumerators", "--decode shots", "--to-stim":
        code, out, err = run(*given, "--twirl", *job.split())
        assert code == OK and ("noise is twirled" in out + err or "for twirled noise" in out), job
    report = qenum.from_json(run(*given, "--twirl", "--faults", "--json")[1])
    assert report.distance.twirled and "for twirled noise" in str(report).splitlines()[0]
    assert "twirled" in run("--verify", "proof")[1]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("bare.qpy --faults", "bare.qpy: There is no noise, so there are no faults. Give --noise"),
        ("bare.qpy --noise 0.1", "or --faults"),
        ("bare.qasm --error-rate --noise 0.1,0,0", "--noise of a circuit must be a probability"),
        ("bare.stim --faults --noise 0.1 --layout xz", "--layout does not apply"),
        ("memory.dem --to-stim", "no circuit"),
        ("bare.stim bare.qpy --to-stim", "a single FILE"),
    ],
)
def test_bad_input(run, circuit, arguments, words):
    code, out, err = run(*arguments.split())
    assert (code, out) == (BAD_INPUT, "") and words in err
