import warnings

import pytest
import stim
from codes_for_tests import FIVE

from qenum.cli import main


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run the command in a folder with a few files. Gives its exit code, output and errors."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "five").write_text("\n".join(FIVE))
    circuit = stim.Circuit.generated(
        "repetition_code:memory", distance=3, rounds=2, after_clifford_depolarization=0.01
    )
    circuit.to_file(tmp_path / "memory.stim")
    circuit.detector_error_model().to_file(tmp_path / "memory.dem")

    def run(*arguments):
        try:
            # Python hides these from a user. Only pytest would show those of an old matplotlib.
            with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
                code = main(list(arguments))
        except SystemExit as stop:
            code = stop.code
        return code, *capsys.readouterr()

    return run
