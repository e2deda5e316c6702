"""`Decoder` as sinter wants it. sinter sends these classes to its workers by their names."""

from typing import Any

import numpy as np
import sinter

from qenum.api.decoders import Decoder


class CompiledDecoder(sinter.CompiledDecoder):
    def __init__(self, model: Any):
        # sinter has a process for each core already.
        self._decoder = Decoder(model, threads=1) if model.num_observables else None

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: np.ndarray) -> np.ndarray:
        if self._decoder is None:
            return np.zeros((len(bit_packed_detection_event_data), 0), np.uint8)
        return self._decoder.decode_batch(
            bit_packed_detection_event_data, bit_packed_shots=True, bit_packed_predictions=True
        )


class SinterDecoder(sinter.Decoder):
    def compile_decoder_for_dem(self, *, dem: Any) -> CompiledDecoder:
        return CompiledDecoder(dem)
