"""Other people's decoders: their faults, their processes, and their checkpoints."""

import os
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import sinter
import stim
from decoders_for_tests import Own, blind_to, matcher, needs_correlated
from noisy_models import generated

import qenum
from qenum.cli import main
from qenum.rates.sampling import pool

# Otherwise a slow machine would cut checks short, and draw other shots.
pytestmark = pytest.mark.usefixtures("still_clock")

CIRCUIT = generated(5, "repetition_code:memory", 1e-4, 2)
HYPEREDGE = "error(0.1) D0 D1 D2 L0\nerror(0.1) D0 D1\nerror(0.1) D2"
ON_THREE = "X_ERROR(0.1) 0\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]" + "\nDETECTOR rec[-1]" * 3


def fails(*_, **__):
    raise RuntimeError("no licence")


@pytest.mark.parametrize(
    ("decoder", "error", "words"),
    [
        ("matching", qenum.CodeError, "No decoder is called “matching”.*bposd.*pymatching"),
        (7, TypeError, "decoder must be a name"),
        (sinter.Decoder, TypeError, "not its class"),
        (sinter.Decoder(), qenum.CodeError, "Decoder raised an error .NotImplementedError"),
        (Own(fails), qenum.CodeError, "Own raised an error .RuntimeError: no licence"),
        (Own(lambda shots: shots), qenum.CodeError, r"Own returned the shape \(1, 12\).*\(1, 1\)"),
        (Own(lambda shots: (shots[:, :1], 0)), qenum.CodeError, "Own returned a tuple"),
        (Own(lambda shots: None), qenum.CodeError, r"Own returned the shape \(\)"),
        (Own(lambda shots: 0.5 + shots[:, :1]), qenum.CodeError, "other values than 0 and 1"),
    ],
)
def test_what_is_no_working_decoder(decoder, error, words):
    with pytest.raises(error, match=words):
        qenum.error_rate(CIRCUIT, decoder=decoder)


@pytest.mark.parametrize(
    ("name", "module", "command"),
    [
        pytest.param(
            "pymatching-correlated", "pymatching", '"pymatching>=2.3.1"', marks=needs_correlated
        ),
        ("tesseract", "tesseract_decoder", "tesseract-decoder"),
        ("fusion_blossom", "fusion_blossom", "fusion_blossom"),
    ],
)
def test_a_missing_package(name, module, command, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=f"pip install {command}"):
        qenum.error_rate(CIRCUIT, decoder=name)


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ((stim.DetectorErrorModel(HYPEREDGE),), "have stim decompose it"),
        ((stim.Circuit(ON_THREE),), "stim cannot decompose"),
        ((["XXXXIII", "XXIIXXI", "XIXIXIX", "ZZZZIII", "ZZIIZZI", "ZIZIZIZ"], 0.01), "generators"),
    ],
)
@pytest.mark.parametrize("decoder", ["pymatching", sinter.BUILT_IN_DECODERS["pymatching"]])
def test_matching_is_not_given_hyperedges(source, words, decoder):
    with pytest.raises(qenum.CodeError, match=f"hyperedge.*{words}"):
        qenum.error_rate(*source, decoder=decoder)


@pytest.mark.parametrize(
    "mask", [[0, 5], [2] * 12, np.ones(13, bool), np.uint8([0, 16]), "yes", None, 1]
)
def test_what_is_no_mask(mask):
    with pytest.raises(qenum.CodeError, match="each of the 12 detectors"):
        qenum.error_rate(CIRCUIT, decoder="pymatching", postselect=mask)


def test_a_checkpoint_needs_a_decoder(tmp_path):
    with pytest.raises(qenum.CodeError, match="give one"):
        qenum.error_rate(CIRCUIT, checkpoint=tmp_path / "run")


def test_a_run_resumes_after_its_decoder_raised(tmp_path, force):
    sound, path = matcher(CIRCUIT), tmp_path / "run"
    frail = Own(lambda shots: fails() if frail.shots > 275_000 else sound.decode_batch(shots))
    # The shots are counted in this process.
    options = {"precision": 0.02, "checkpoint": path, "threads": 1}
    force(decoding_seconds=1e-6)
    with pytest.raises(qenum.CodeError, match="no licence"):
        qenum.error_rate(CIRCUIT, decoder=frail, **options)
    # On a slower machine, the run still draws the shots whose answers were saved.
    force(decoding_seconds=1e-3)
    rate = qenum.error_rate(CIRCUIT, decoder=(mended := Own(sound.decode_batch)), **options)
    assert 1000 < mended.shots < rate.samples - 100_000
    assert qenum.error_rate(CIRCUIT, decoder=(idle := Own(sound.decode_batch)), **options) == rate
    assert idle.shots < 40_000 < rate.samples / 5
    saved = path.read_bytes()
    for other in Own(lambda shots: shots[:, :1]), "pymatching":
        with pytest.raises(qenum.CodeError, match="belongs to another"):
            qenum.error_rate(CIRCUIT, decoder=other, **options)
    assert path.read_bytes() == saved


def test_a_checkpoint_does_not_hide_a_new_blind_spot(tmp_path):
    circuit, path = generated(9, "repetition_code:memory", 1e-6, 2), tmp_path / "run"
    assert (
        qenum.error_rate(circuit, decoder=Own(matcher(circuit).decode_batch), checkpoint=path)
        < 1e-20
    )
    assert (
        qenum.error_rate(circuit, decoder=blind_to(circuit, [1, 2, 21, 22]), checkpoint=path)
        > 1e-13
    )


def test_a_checkpoint_belongs_to_one_decomposition(tmp_path):
    """Matching fails on 4.6% of the shots with the first, and on 22% with the second."""
    text, path = "error(0.1) D0 L0\nerror(0.1) D1\nerror(0.2) ", tmp_path / "run"
    whole, split = (stim.DetectorErrorModel(text + last) for last in ("D0 D1", "D0 L0 ^ D1 L0"))
    qenum.error_rate(whole, decoder="pymatching", checkpoint=path)
    with pytest.raises(qenum.CodeError, match="belongs to another job"):
        qenum.error_rate(split, decoder="pymatching", checkpoint=path)


def test_an_executor_that_breaks_between_two_calls():
    with ThreadPoolExecutor(1, initializer=fails) as executor:
        assert executor.submit(int).exception()
        with pytest.raises(qenum.CodeError, match="died while it ran the decoder"):
            qenum.error_rate(CIRCUIT, decoder="pymatching", executor=executor)


def test_an_executor_gives_the_same_rate():
    with ThreadPoolExecutor(3) as executor:
        rate = qenum.error_rate(CIRCUIT, decoder="pymatching", executor=executor)
        own = qenum.error_rate(CIRCUIT, decoder=matcher(CIRCUIT), executor=executor)
    assert rate.to_json() == qenum.error_rate(CIRCUIT, decoder="pymatching").to_json()
    assert own.kind == "sampled" and "ran on one core" in own.notes[0]


def test_processes_take_over(monkeypatch, tmp_path):
    monkeypatch.setattr(pool, "_LOCAL_SECONDS", 0)
    parent = os.getpid()

    def signing(shots):
        (tmp_path / str(os.getpid())).touch()
        return shots[:, :1]

    def crashing(shots):
        return shots[:, :1] if os.getpid() == parent else os._exit(1)

    class Local:
        def __init__(self, decode_batch):
            self.decode_batch = decode_batch

    noisy = generated(3, "repetition_code:memory", 0.1)
    rate = qenum.error_rate(noisy, decoder=Local(signing), threads=2)
    assert len(list(tmp_path.iterdir())) > 1 and not rate.notes[1:]
    assert rate == qenum.error_rate(noisy, decoder=Local(signing), threads=1)
    with pytest.raises(qenum.CodeError, match="died while it ran the decoder Local"):
        qenum.error_rate(noisy, decoder=Local(crashing), threads=2)


def test_the_command(tmp_path, capsys):
    CIRCUIT.to_file(path := tmp_path / "memory.stim")
    flags = ["--decoder", "pymatching", "--json", "--checkpoint", str(tmp_path / "run")]
    assert main([str(path), *flags]) == 0
    rate = qenum.from_json(capsys.readouterr().out)
    assert rate.value == qenum.error_rate(CIRCUIT, decoder="pymatching").value
    assert main([str(path), "--decoder", "best"]) == 2
    assert "pymatching" in capsys.readouterr().err
