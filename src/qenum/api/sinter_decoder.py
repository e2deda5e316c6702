"""`Decoder` as sinter wants it. sinter sends these classes to its workers by their names."""

from typing import Any

import numpy as np
import sinter

from qenum.api.decoders import Decoder


class CompiledDecoder(sinter.CompiledDecoder):
    def __init__(self, model: Any):
        # sinter has a process for each core already.
        self._decoder = Decoder(model, threads=1)

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: np.ndarray) -> np.ndarray:
        return self._decoder.decode_batch(
            bit_packed_detection_event_data, bit_packed_shots=True, bit_packed_predictions=True
        )


class SinterDecoder(sinter.Decoder):
    def compile_decoder_for_dem(self, *, dem: Any) -> CompiledDecoder:
        return CompiledDecoder(dem)
