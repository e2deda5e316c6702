"""Nothing that was proved or computed is lost, and no file decides what a question means."""

import errno
import gzip
import io
import json
import os
import shutil
import traceback

import numpy as np
import pytest
import stim
from codes_for_tests import FIVE, bicycle, rotated_surface
from noisy_models import generated

import qenum
from qenum.runtime import checkpoint


def held(path):
    return json.loads(gzip.decompress(path.read_bytes()))


def test_a_weaker_proof_of_the_same_code_replaces_none(tmp_path):
    path, code = tmp_path / "proof", bicycle(144)
    qenum.distance(code, certificate=path)
    before = path.read_bytes()
    with pytest.warns(UserWarning, match="keeps an earlier proof, which has d = 12"):
        assert not qenum.distance(code[::-1], certificate=path, time_limit=0).exact
    assert path.read_bytes() == before
    qenum.distance(FIVE, certificate=path)
    assert qenum.verify(path, FIVE) == 3


def test_a_stronger_proof_replaces_a_weaker_one(tmp_path):
    path, code = tmp_path / "proof", bicycle(72)
    qenum.distance(code, certificate=path, time_limit=0)
    assert not qenum.verify(path).exact
    qenum.distance(code, certificate=path)
    assert qenum.verify(path, code) == 6


def test_the_better_bound_of_each_proof_is_kept(tmp_path):
    """The old file has the whole proof and a heavy witness. The rerun has only a light one."""
    model = generated(5, "color_code:memory_xyz").detector_error_model()
    path, shuffled = tmp_path / "proof", stim.DetectorErrorModel()
    for error in model.flattened()[::-1]:
        shuffled.append(error)
    found = qenum.fault_distance(model, certificate=path)
    data = held(path)
    faults = [(frozenset(d), tuple(o)) for d, o in data["source"]["faults"]]
    place = {fault: index for index, fault in enumerate(faults)}
    first, *rest = data["witness"]
    pairs = (
        (index, place.get((faults[first][0] ^ detectors, faults[first][1])))
        for index, (detectors, observables) in enumerate(faults)
        if not observables
    )
    pair = next(pair for pair in pairs if pair[1] is not None and not set(pair) & set(rest))
    path.write_text(json.dumps(data | {"upper": 4, "witness": [*pair, *rest]}))
    assert qenum.verify(path).bounds_text() == "3 <= d <= 4"
    with pytest.warns(UserWarning, match="keeps an earlier proof, which has d = 3"):
        qenum.fault_distance(shuffled, certificate=path, hint=found.witness, time_limit=0)
    assert qenum.verify(path, model) == 3


@pytest.mark.parametrize(
    "text", ["Notes on the qenum-certificate format", '{"format": "qenum-certificate", "mine": 1}']
)
def test_a_file_that_mentions_the_format_is_left(tmp_path, text):
    (path := tmp_path / "notes").write_text(text)
    with pytest.raises(qenum.CodeError, match="left as it is"):
        qenum.distance(FIVE, certificate=path)
    assert path.read_text() == text


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"generators":', '"generators":[[0,2]],"generators":', "names a key twice"),
        ('"lower":', '"lower":9,"lower":', "names a key twice"),
        ('"generators":', '"Generators":[[0,2]],"generators":', "lists more than is checked"),
    ],
)
def test_a_certificate_shows_only_what_is_checked(tmp_path, old, new, cause):
    qenum.distance(FIVE, certificate=(path := tmp_path / "five.json"))
    with pytest.raises(qenum.CodeError, match=cause):
        qenum.verify(io.StringIO(path.read_text().replace(old, new)))


def test_a_proof_about_a_code_does_not_pass_for_one_about_its_noisy_circuit(tmp_path):
    circuit, path = generated(5, "color_code:memory_xyz"), tmp_path / "proof"
    circuit.to_file(tmp_path / "memory.stim")
    assert qenum.distance(circuit, certificate=path) == 5 > qenum.fault_distance(circuit)
    for source in circuit, tmp_path / "memory.stim", io.StringIO(str(circuit)):
        with pytest.raises(qenum.CodeError, match="proves no fault distance.*as_code"):
            qenum.verify(path, source)
    clean = circuit.without_noise()
    for source in qenum.as_code(circuit), clean, io.StringIO(str(clean)):
        assert qenum.verify(path, source) == 5


def test_a_checkpoint_that_fails_for_a_while_costs_only_those_records(tmp_path, monkeypatch):
    path, code, calls = tmp_path / "saved", rotated_surface(13), []
    append = checkpoint.Checkpoint._append

    def filling_up(self, data):
        calls.append(data)
        if len(calls) in (2, 3):
            append(self, data[:40])
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        append(self, data)

    monkeypatch.setattr(checkpoint.Checkpoint, "_append", filling_up)
    with pytest.warns(UserWarning, match="saved cannot be written: No space") as caught:
        found = qenum.enumerators(code, checkpoint=path)
    assert len(caught) == 1 and len(calls) > 4 and found.A == qenum.enumerators(code).A
    count = len(calls)
    assert qenum.enumerators(code, checkpoint=path).A == found.A
    assert len(calls) == count + 2


def test_a_checkpoint_whose_folder_vanishes(tmp_path):
    (tmp_path / "gone").mkdir()
    saved = checkpoint.Checkpoint(tmp_path / "gone" / "saved", "job")
    shutil.rmtree(tmp_path / "gone")
    with pytest.warns(UserWarning, match="gone.saved cannot be written"):
        saved.put("key", np.zeros(1, np.int64))


@pytest.mark.parametrize("verb", [qenum.fault_distance, qenum.error_rate, qenum.Decoder])
def test_a_huge_index_of_an_observable_is_refused_before_it_takes_memory(verb):
    model = stim.DetectorErrorModel("error(0.1) D0 L1000000000\nerror(0.1) D0")
    with pytest.raises(qenum.TooCostlyError, match="over the limit of 100,000"):
        verb(model)


def test_the_sinter_decoder_takes_a_model_without_observables():
    model = stim.DetectorErrorModel("error(0.1) D0 D1")
    decoder = qenum.sinter_decoders()["qenum"].compile_decoder_for_dem(dem=model)
    shots = np.array([[0], [3]], np.uint8)
    assert decoder.decode_shots_bit_packed(bit_packed_detection_event_data=shots).shape == (2, 0)


def test_no_escape_code_reaches_the_terminal():
    data, escape = json.loads(qenum.analyze(FIVE).to_json()), "\x1b[2J"
    data["checks"] = {escape: {"passed": False, "detail": escape}}
    data["distance"]["method"] = escape
    report = qenum.Report.from_json(json.dumps(data))
    assert "\x1b" not in f"{report}{report.distance}" and "FAILED \\x1b[2J" in str(report)
    for version, register in (2, "qreg q[1]"), (3, "qubit[1] q"):
        with pytest.raises(qenum.CodeError) as caught:
            qenum.load(io.StringIO(f"OPENQASM {version}.0;\n{register};\n{escape} q[0];"))
        assert "\x1b" not in "".join(traceback.format_exception(caught.value))


def test_a_checkpoint_that_is_no_file_is_refused():
    with pytest.raises(qenum.CodeError, match="no regular file"):
        qenum.enumerators(["XX", "ZZ"], checkpoint=os.devnull)
