"""Detection events in the formats that `stim detect` writes."""

import tempfile
from pathlib import Path

import numpy as np

from qenum.adapters.files.text import content_lines, decode
from qenum.codes.origin import counted
from qenum.runtime.errors import CodeError

_TEXT, _BINARY = ("01", "dets", "hits"), ("b8", "r8", "ptb64")
SHOT_FORMATS = *_TEXT, *_BINARY


def read_shots(data: bytes, form: str, detectors: int, observables: int) -> np.ndarray:
    """One row of packed events a shot. Only `dets` can name observables, which are passed over."""
    import stim

    if form in _TEXT:
        text = decode(data).plain
        # In `hits` an empty line is a shot, and `decode` drops the break that ends the last line.
        lines = text.split("\n") if form == "hits" else [line for _, line in content_lines(text)]
        data = "".join(f"{line.strip()}\n" for line in lines).encode() if data else data
    if form == "b8" and detectors % 8:
        # stim would pass over these bits.
        length = -(-detectors // 8)
        if max(data[length - 1 :: length], default=0) >> detectors % 8:
            raise _no_shots(form, detectors, "Some bits beyond the last detector are set.")
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "shots")).write_bytes(data)
        try:
            return stim.read_shot_data_file(
                path=path,
                format=form,
                bit_packed=True,
                num_detectors=detectors,
                num_observables=observables * (form == "dets"),
                separate_observables=True,
            )[0]
        except (ValueError, RuntimeError, IndexError) as error:
            raise _no_shots(form, detectors, " ".join(str(error).split())) from error


def _no_shots(form: str, detectors: int, cause: str) -> CodeError:
    return CodeError(
        f"These are no shots of {counted(detectors, 'detector')} in stim's format {form} "
        f"(“{cause}”). Write them without the observables, or name their format with shot_format=."
    )
