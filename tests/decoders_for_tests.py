"""Decoders of one's own, and the exact rate of any decoder on a small model."""

import numpy as np
import pymatching
import pytest
import sinter
import stim
from noisy_models import sites_of

needs_correlated = pytest.mark.skipif(
    "pymatching-correlated" not in sinter.BUILT_IN_DECODERS, reason="needs sinter 1.16"
)


def outcomes_of(model):
    """The probability of each class and syndrome of a `stim.DetectorErrorModel`."""
    table = np.zeros(2 ** (model.num_detectors + model.num_observables))
    table[0], places = 1, np.arange(len(table))
    for ((p, syndrome, flipped),) in sites_of(model):
        table = (1 - p) * table + p * table[places ^ (flipped << model.num_detectors | syndrome)]
    return table.reshape(-1, 2**model.num_detectors)


def exact_rate(model, decode_batch, mask=0):
    """By decoding every syndrome that can occur and has no event in the mask."""
    table = outcomes_of(model)
    syndromes = np.flatnonzero(table.any(axis=0) & (np.arange(table.shape[1]) & mask == 0))
    shots = (syndromes[:, None] >> np.arange(model.num_detectors) & 1).astype(np.uint8)
    answers = decode_batch(shots).astype(int) @ (1 << np.arange(model.num_observables))
    kept = table[:, syndromes]
    return kept[np.arange(len(table))[:, None] != answers].sum() / kept.sum()


def as_batch(decoder, model):
    """The `decode_batch` of a `sinter.Decoder`."""
    compiled = decoder.compile_decoder_for_dem(dem=model)

    def decode_batch(shots):
        events = np.packbits(shots, 1, "little")
        found = compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events)
        return np.unpackbits(found, 1, model.num_observables, "little")

    return decode_batch


class Own:
    """Wraps a function, and counts the shots."""

    def __init__(self, decode_batch):
        self._decode, self.shots = decode_batch, 0

    def decode_batch(self, shots):
        self.shots += len(shots)
        return self._decode(shots)


def matcher(circuit):
    model = circuit.detector_error_model(decompose_errors=True, approximate_disjoint_errors=True)
    return pymatching.Matching.from_detector_error_model(model)


def blind_to(circuit, detectors):
    """PyMatching, but wrong if just these detectors are flipped."""
    sound, spot = matcher(circuit), np.isin(range(circuit.num_detectors), detectors)
    return Own(lambda shots: sound.decode_batch(shots) ^ (shots == spot).all(axis=1)[:, None])


class ThroughFiles(sinter.Decoder):
    def decode_via_files(self, *, num_dets, dem_path, dets_b8_in_path, **paths):
        model = stim.DetectorErrorModel.from_file(dem_path)
        shots = stim.read_shot_data_file(path=dets_b8_in_path, format="b8", num_detectors=num_dets)
        found = pymatching.Matching.from_detector_error_model(model).decode_batch(shots)
        np.packbits(found, 1, "little").tofile(paths["obs_predictions_b8_out_path"])
