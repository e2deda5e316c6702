"""--hint and --checkpoint."""

import json
from pathlib import Path

import pytest
import stim
from codes_for_tests import rotated_surface

from qenum.cli import reports
from qenum.cli.exits import BAD_INPUT, OK

QUTRIT = "1 1 1 0 0 0\n1 2 0 2 1 0"
ROW = [1, 1, 1, 0, 0, 0, 1, 0, 0, 0]


@pytest.fixture
def hints(monkeypatch):
    """The hints that reach the library."""
    seen = []

    def watched(call):
        def spy(*arguments, **options):
            seen.append(options["hint"])
            return call(*arguments, **options)

        return spy

    for name in "analyze", "analyze_faults":
        monkeypatch.setattr(reports, name, watched(getattr(reports, name)))
    return seen


@pytest.mark.parametrize(
    ("typed", "hint"),
    [("XYXII", "XYXII"), ("X0*Y1*X2", "X0*Y1*X2"), ("11100 | 01000", ROW), (str(ROW), ROW)],
)
def test_a_witness_is_a_pauli_or_a_row(run, hints, typed, hint):
    assert run("five", "--hint", typed, "-d", "3")[0] == OK and hints == [hint]


def test_a_classical_witness_is_a_codeword(run):
    Path("checks").write_text("1 1 0\n0 1 1")
    assert run("checks", "--classical", "--hint", "111")[0] == OK
    assert "fails a parity check" in run("checks", "--classical", "--hint", "110")[2]


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        (str(stim.Circuit.generated("surface_code:rotated_memory_z", distance=3, rounds=3)), ""),
        (QUTRIT, "-q 3"),
        ("1 0 1 1\n0 1 1 2", "-q 3 --classical"),
        ("1 1 0\n0 1 1", "--classical"),
    ],
    ids=["circuit", "qutrits", "ternary", "binary"],
)
def test_a_printed_witness_is_a_hint(run, text, flags):
    Path("code").write_text(text)
    lines = run("code", *flags.split())[1].splitlines()
    (witness,) = (line.split(maxsplit=1)[1] for line in lines if line.startswith("  witness"))
    assert run("code", *flags.split(), "--hint", witness)[::2] == (OK, "")


def test_a_row_may_hold_minus_one(run):
    Path("code").write_text("1 0 1 1\n0 1 1 2")
    assert run("code", "-q", "3", "--classical", "--hint", "1 1 -1 0")[0] == OK
    assert run("code", "-q", "3", "--classical", "--hint", "1 1 1 0")[0] == BAD_INPUT


def test_a_witness_of_faults_is_an_error_model(run, hints):
    witness = stim.Circuit.from_file("memory.stim").shortest_graphlike_error()
    lines = [" ".join(str(t.dem_target) for t in each.dem_error_terms) for each in witness]
    Path("light.dem").write_text("".join(f"error(1) {line}\n" for line in lines))
    assert run("memory.stim", "--faults", "--hint", "light.dem", "-d", "3")[0] == OK
    assert hints == [stim.DetectorErrorModel.from_file("light.dem")]
    Path("light.dem").write_text("".join(f"error(1) {line}\n" for line in lines[1:]))
    assert "The hint is no witness" in run("memory.dem", "--hint", "light.dem")[2]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("five --hint XXX", "does not commute"),
        ("five --hint 111", "--hint must be"),
        ("five --hint 1,11111111111111111111", "over nine digits"),
        ("qutrit -q 3 --hint X1@0*X1@0", "names a qudit twice"),
        ("qutrit -q 3 --hint X1@3", "the code has 0 to 2"),
        ("five five --hint XYXII", "--hint goes with a single FILE"),
        ("memory.dem --hint memory.stim", "names a .dem file"),
        ("memory.dem --hint absent", "For faults, --hint names a .dem file"),
        ("memory.dem --postselect --checkpoint run", "does not go with"),
        ("five --checkpoint five", "left as it is"),
        ("five --checkpoint run --certificate run", "also uses that file"),
        ("five --checkpoint run.png --plot run.png", "would replace the checkpoint"),
        ("--verify proof --checkpoint run", "--checkpoint does not go with --verify"),
    ],
)
def test_refusals(run, arguments, words):
    Path("qutrit").write_text(QUTRIT)
    before = {path: path.read_bytes() for path in Path().iterdir()}
    code, out, err = run(*arguments.split())
    assert (code, out) == (BAD_INPUT, "") and words in err
    assert before == {path: path.read_bytes() for path in Path().iterdir()}


def test_a_second_run_takes_its_work_from_the_checkpoint(run):
    Path("surface").write_text("\n".join(map(str, rotated_surface(11))))
    first = json.loads(run("surface", "--checkpoint", "run", "--json")[1])
    saved = Path("run").read_bytes()
    second = json.loads(run("surface", "--checkpoint", "run", "--json")[1])
    assert saved.count(b"\n") > 2 and Path("run").read_bytes() == saved
    assert first["A"] == second["A"] and first["distance"]["lower"] == 11
