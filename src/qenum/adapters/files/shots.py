"""Detection events in the formats that `stim detect` writes."""

import tempfile
from pathlib import Path

import numpy as np

from qenum.adapters.files.text import content_lines, decode
from qenum.codes.origin import counted
from qenum.runtime.errors import CodeError

_TEXT, _BINARY = ("01", "dets", "hits"), ("b8", "r8", "ptb64")
SHOT_FORMATS = *_TEXT, *_BINARY


def read_shots(
    data: bytes, form: str, detectors: int, observables: int, appended: int | None = None
) -> np.ndarray:
    """One row of packed events a shot.

    `appended` observables end each shot, and are passed over. If that is not said there must be
    none, and the data must not also be whole shots with the source's `observables`.
    """
    if form in _TEXT:
        text = decode(data).plain
        # In `hits` an empty line is a shot, and `decode` drops the break that ends the last line.
        lines = text.split("\n") if form == "hits" else [line for _, line in content_lines(text)]
        data = "".join(f"{line.strip()}\n" for line in lines).encode() if data else data
    if appended is not None or form == "dets":
        # Only `dets` tells observables from detectors by itself.
        return _events(data, form, detectors, observables if appended is None else appended)
    events = _events(data, form, detectors, 0)
    try:
        rival = _events(data, form, detectors, observables)
    except CodeError:
        return events
    if not np.array_equal(events, rival):
        raise CodeError(
            f"These are {counted(len(events), 'shot')} of detectors alone, or {len(rival)} with "
            f"the observables appended. Say which, with ‹appended_observables=0› or "
            f"‹appended_observables={observables}›."
        )
    return events


def _events(data: bytes, form: str, detectors: int, observables: int) -> np.ndarray:
    import stim

    if form == "b8" and (bits := detectors + observables) % 8:
        # stim would pass over these bits.
        length = -(-bits // 8)
        if max(data[length - 1 :: length], default=0) >> bits % 8:
            raise _no_shots(form, detectors, "Some bits beyond the last detector are set.")
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "shots")).write_bytes(data)
        try:
            return stim.read_shot_data_file(
                path=path,
                format=form,
                bit_packed=True,
                num_detectors=detectors,
                num_observables=observables,
                separate_observables=True,
            )[0]
        except (ValueError, RuntimeError, IndexError) as error:
            raise _no_shots(form, detectors, " ".join(str(error).split())) from error


def _no_shots(form: str, detectors: int, cause: str) -> CodeError:
    return CodeError(
        f"These are no shots of {counted(detectors, 'detector')} in stim's format {form} "
        f"(“{cause}”). If observables end each shot, give their number with "
        "‹appended_observables=›. For another format, name it with ‹shot_format=›."
    )
