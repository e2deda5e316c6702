"""Decoders as people hold them: a name, a `sinter.Decoder`, or an object with `decode_batch`."""

import contextlib
import importlib
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from qenum.error_models.for_decoders import decoder_model, require_graphlike
from qenum.error_models.model import ErrorModel
from qenum.rates.sampling.pool import Predict
from qenum.runtime.errors import CodeError

# sinter's sampler of this name decodes nothing, and discards every shot with a detection event.
PERFECTIONIST = "perfectionist"
_PLAIN_MATCHERS = "pymatching", "fusion_blossom"
_MATCHERS = *_PLAIN_MATCHERS, "pymatching-correlated"
# For other packages' names: the module, its function that lists its decoders, and what to install.
_LISTED = {
    "chromobius": ("chromobius", "sinter_decoders", "chromobius"),
    "relay-bp": ("relay_bp.stim", "sinter_decoders", '"relay-bp[stim]"'),
    "tesseract": ("tesseract_decoder", "make_tesseract_sinter_decoders_dict", "tesseract-decoder"),
}
# ldpc's class, and its settings beside these for belief propagation.
_BELIEFS = {"max_iter": 30, "bp_method": "minimum_sum", "ms_scaling_factor": 0.9}
_LDPC = {
    "bposd": ("BpOsdDecoder", {"osd_method": "osd_cs", "osd_order": 4}),
    "bplsd": ("BpLsdDecoder", {"lsd_method": "lsd_cs", "lsd_order": 4}),
}
# What to install for sinter's own names, where that is not the name itself.
_PACKAGES = {
    "pymatching-correlated": '"pymatching>=2.3.1"',
    "hypergraph_union_find": "mwpf",
    "mw_parity_factor": "mwpf",
}


def name_of(decoder: Any) -> str:
    """Raises `CodeError` for an unknown name, and `TypeError` for what is no decoder."""
    if isinstance(decoder, str):
        import sinter

        if decoder not in (known := sorted({*sinter.BUILT_IN_SAMPLERS, *_LISTED, *_LDPC})):
            raise CodeError(
                f"No decoder is called “{decoder}”. The known names are {', '.join(known)}. Any "
                "other goes in as a sinter.Decoder, or as an object with decode_batch."
            )
        return decoder
    if isinstance(decoder, type):
        raise TypeError(f"decoder must be an object, not its class: give {decoder.__name__}(...).")
    if not (_is_set_up(decoder) or _takes_a_model(decoder)):
        raise TypeError(
            "decoder must be a name such as “pymatching”, a sinter.Decoder, or an object with "
            f"decode_batch, not {type(decoder).__name__}."
        )
    return type(decoder).__name__


def _takes_a_model(decoder: Any) -> bool:
    return hasattr(decoder, "compile_decoder_for_dem") or hasattr(decoder, "decode_via_files")


def _is_set_up(decoder: Any) -> bool:
    return hasattr(decoder, "decode_batch") or hasattr(decoder, "decode_shots_bit_packed")


@dataclass(frozen=True)
class Recipe:
    """All that a process needs to set up a decoder.

    Attributes:
        dem: The `stim.DetectorErrorModel` for it, unless it is set up already.
        paulis: For a code, the detectors and observables that each entry of [X|Z] flips.
        chosen: A mask of the observables whose predictions count.
    """

    decoder: Any
    name: str
    matches: bool
    num_detectors: int
    num_observables: int
    dem: Any
    paulis: np.ndarray | None
    chosen: int = -1

    @classmethod
    def of(cls, decoder: Any, model: ErrorModel, scale: float) -> "Recipe":
        """A decoder that takes a model gets that of the scaled noise, as it would from sinter."""
        name, dem = name_of(decoder), None
        matches = isinstance(decoder, str) and decoder in _MATCHERS
        if not _is_set_up(decoder):
            dem = decoder_model(model, scale)
            if matches or type(decoder).__name__ in ("PyMatchingDecoder", "FusionBlossomDecoder"):
                require_graphlike(dem, model, name)
        sizes = model.num_detectors, model.num_observables
        paulis = _paulis(model) if dem is None else None
        return cls(decoder, name, matches, *sizes, dem, paulis, model._chosen)

    @property
    def joins_bases(self) -> bool:
        return not (self.matches and self.name in _PLAIN_MATCHERS)

    @property
    def is_named(self) -> bool:
        return isinstance(self.decoder, str)

    def compiled(self) -> Predict:
        with self._blamed("could not be set up"):
            return partial(self._checked, self._predictor())

    @contextlib.contextmanager
    def _blamed(self, what: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if isinstance(error, _Misfit):
                raise CodeError(f"The decoder {self.name} {error}") from None
            if isinstance(error, ImportError) and isinstance(self.decoder, str):
                package = _LISTED[self.name][2] if self.name in _LISTED else self.name
                raise ImportError(
                    f"The decoder {self.name} is not installed. Run: pip install "
                    f"{_PACKAGES.get(self.name, package)}"
                ) from error
            cause = f"{type(error).__name__}: {error}".strip(": \n")
            raise CodeError(f"The decoder {self.name} {what} ({cause}).") from error

    def _predictor(self) -> Predict:
        decoder = self.decoder
        if isinstance(decoder, str):
            if decoder in _LDPC:
                return self._of_ldpc()
            decoder = _named(decoder)
        if hasattr(decoder, "decode_batch"):
            return partial(self._unpacked, decoder.decode_batch)
        if not _is_set_up(decoder):
            try:
                decoder = decoder.compile_decoder_for_dem(dem=self.dem)
            except (NotImplementedError, AttributeError):
                if not hasattr(decoder, "decode_via_files"):
                    raise
                return partial(self._through_files, decoder)
        return lambda events: decoder.decode_shots_bit_packed(
            bit_packed_detection_event_data=events
        )

    def _checked(self, predict: Predict, events: np.ndarray) -> np.ndarray:
        with self._blamed("raised an error"):
            # A decoder may write on its input.
            found = _array(predict(events.copy()))
            size = -(-self.num_observables // 8)
            if found.shape not in ((len(events), size), (len(events), size + 1)):
                raise _Misfit(_wrong_shape(found, (len(events), size), "packed bytes"))
            if found.dtype != np.uint8:
                raise _Misfit(f"returned {found.dtype}, but packed observables are uint8.")
            if self.chosen < 0:
                return found
            # A byte after the observables says that the shot is discarded.
            kept = self.chosen.to_bytes(size, "little") + b"\xff"
            return found & np.frombuffer(kept, np.uint8)[: found.shape[1]]

    def _unpacked(self, decode_batch: Predict, events: np.ndarray) -> np.ndarray:
        shots = np.unpackbits(events, 1, self.num_detectors, "little")
        found, wanted = _array(decode_batch(shots.copy())), (len(shots), self.num_observables)
        if found.shape == wanted[:1] and wanted[1] == 1:
            found = found[:, None]
        is_correction = self.paulis is not None and found.shape == (len(shots), len(self.paulis))
        if found.shape != wanted and not is_correction:
            raise _Misfit(_wrong_shape(found, wanted, "observables"))
        if not ((found == 0) | (found == 1)).all():
            raise _Misfit("returned other values than 0 and 1.")
        if found.shape != wanted:
            seen, found = np.split(found.astype(float) @ self.paulis % 2, [shots.shape[1]], axis=1)
            if (seen != shots).any():
                raise _Misfit(
                    "returned a correction [X|Z] that does not have the syndrome of its shot. The "
                    "syndrome is that of the generators of code.to_stim()."
                )
        return np.packbits(found == 1, 1, "little")

    def _through_files(self, decoder: Any, events: np.ndarray) -> np.ndarray:
        with tempfile.TemporaryDirectory(prefix="qenum-") as name:
            dem, given, answers, own = (Path(name, x) for x in ("m.dem", "d.b8", "o.b8", "tmp"))
            own.mkdir()
            self.dem.to_file(dem)
            events.tofile(given)
            decoder.decode_via_files(
                num_shots=len(events),
                num_dets=self.num_detectors,
                num_obs=self.num_observables,
                dem_path=dem,
                dets_b8_in_path=given,
                obs_predictions_b8_out_path=answers,
                tmp_dir=own,
            )
            found = np.fromfile(answers, np.uint8)
        return found if len(found) % len(events) else found.reshape(len(events), -1)

    def _of_ldpc(self) -> Predict:
        """ldpc's own classes for sinter would be built anew for every batch."""
        module = importlib.import_module(f"ldpc.{self.name}_decoder")
        model, (kind, options) = ErrorModel._of_stim(self.dem), _LDPC[self.name]
        checks, observables = model.checks, model.observables.tocsr()
        priors = model._matrices.priors
        assert priors is not None
        # Its search reads out of bounds if the order exceeds the columns that are no pivots.
        spare = max(checks.shape[1] - checks.shape[0], 0)
        options = {k: min(v, spare) if isinstance(v, int) else v for k, v in options.items()}
        own = getattr(module, kind)(checks, error_channel=priors.tolist(), **_BELIEFS, **options)

        def decode_batch(shots: np.ndarray) -> np.ndarray:
            return np.array([observables @ own.decode(shot) % 2 for shot in shots])

        return partial(self._unpacked, decode_batch)


class _Misfit(Exception):
    """The rest of a sentence on what a decoder returned."""


def _array(returned: Any) -> np.ndarray:
    if isinstance(returned, tuple):
        raise _Misfit("returned a tuple, but must return only its predictions.")
    return np.asarray(returned)


def _wrong_shape(found: np.ndarray, wanted: tuple[int, int], columns: str) -> str:
    return (
        f"returned the shape {found.shape}, but must return {wanted}: a row for each shot, with "
        f"its predicted {columns}."
    )


def _named(name: str) -> Any:
    import sinter

    if name in sinter.BUILT_IN_DECODERS:
        return sinter.BUILT_IN_DECODERS[name]
    module, listing, _ = _LISTED[name]
    return getattr(importlib.import_module(module), listing)()[name]


def _paulis(model: ErrorModel) -> np.ndarray | None:
    if not model._code:
        return None
    symptoms, first = model._source.symptoms, model.num_detectors
    table = np.zeros((2 * model._code.n, first + model.num_observables))
    for row, (detectors, mask) in enumerate([*symptoms[1::3], *symptoms[2::3]]):
        table[row, list(detectors)] = 1
        table[row, first:] = [mask >> at & 1 for at in range(model.num_observables)]
    return table
