"""`Decoder`."""

from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from qenum.api.error_models import as_error_model, takes_fault_options
from qenum.api.hints import File, Noise, Source, WithDetectors
from qenum.api.keywords import FaultOptions
from qenum.api.options import Limits
from qenum.codes.origin import counted
from qenum.rates.classes import narrowest
from qenum.rates.decoding import ClassDecoder, Decoded, distinct_rows
from qenum.rates.sites import Sites
from qenum.runtime import machine
from qenum.runtime.errors import CodeError, TooCostlyError
from qenum.runtime.twirl import caveat

MAX_WIDTH, MAX_CLASS_BITS = 24, 16
# The order of the trellis is sought as if for this many syndromes, and this long a run.
_PLANNED_SYNDROMES, _PLANNED_SECONDS = 10_000, 600
# The most probabilities and answers that are held at a time.
_MOST_ENTRIES = 2**24


@takes_fault_options
class Decoder:
    """The exact maximum-likelihood decoder of a narrow circuit, error model or code.

    It sums the probabilities of all errors that fit the detection events, class by class, and
    answers with the likeliest class. No decoder fails less often.

    Args:
        source: A circuit of stim or Qiskit, a `stim.DetectorErrorModel`, a file that holds one, an
            `ErrorModel`, or any other source of `as_code`.
        noise: For a circuit: a probability for uniform depolarising noise, an Aer `NoiseModel`, a
            backend or a `Target`. For a code: a depolarising rate, (p_x, p_y, p_z), or one such
            triple for each qubit.
        threads: How many cores to use. By default, all that the process may use.
        memory_limit: Bytes, or text such as "4GB", for the trellis.

    Attributes:
        num_detectors: The length of a shot. For a code, a shot is the syndrome of `code.to_stim()`.
        num_observables: For a code, 2k. Observables 2j and 2j + 1 say whether the error holds the X
            and the Z of logical qubit j, as `Code.logical_operators` gives them.
        width: log₂ of the bond dimension. Each shot takes time in proportion to 2 to this power.
        twirled: Whether it is optimal only for the Pauli twirl of the noise.
        approximated: Empty, since every channel is summed as it is.

    Raises:
        CodeError: The source or the noise is invalid.
        TooCostlyError: The trellis is wider than 24, or does not fit the memory.

    Example:
        >>> import stim
        >>> model = stim.DetectorErrorModel("error(0.1) D0 L0\\nerror(0.2) D0 D1\\nerror(0.2) D1")
        >>> decoder = Decoder(model)
        >>> decoder.decode_batch([[1, 0], [1, 1]]).tolist()
        [[1], [0]]
        >>> decoder.probabilities([1, 0]).round(2).tolist()
        [0.36, 0.64]
    """

    approximated: tuple[str, ...] = ()

    def __init__(
        self,
        source: "WithDetectors | File | Source",
        noise: "Noise | None" = None,
        *,
        threads: int | None = None,
        memory_limit: float | str | None = None,
        **options: Unpack[FaultOptions],
    ):
        limits = Limits.of(None, threads, memory_limit)
        model, self._resources = as_error_model(source, noise, **options), limits.resources
        self.num_detectors, self.num_observables = model.num_detectors, model.num_observables
        self.twirled = model.twirled
        self._qubits = model._code.n if model._code else 0
        trellis = narrowest(
            Sites.of(model._columns()), _PLANNED_SYNDROMES, _PLANNED_SECONDS, self._resources
        )
        self.width = trellis.width
        if self.width > MAX_WIDTH:
            raise TooCostlyError(
                f"The trellis of this model has the width {self.width}, over the decoder's limit "
                f"of {MAX_WIDTH}. Use a smaller distance, or only the detectors of one basis."
            )
        if (memory := trellis.bytes_per_thread * self._resources.threads) > self._resources.memory:
            raise TooCostlyError(
                f"The trellis of this model has the width {self.width}, and needs "
                f"{machine.bytes_text(memory)}. Raise ‹memory_limit›, or use fewer threads.",
                memory=memory,
            )
        self._decoder = ClassDecoder(trellis)

    def __repr__(self) -> str:
        sizes = counted(self.num_detectors, "detector"), counted(self.num_observables, "observable")
        return f"Decoder({', '.join(sizes)}, width {self.width}{caveat(self.twirled)})"

    def decode(self, detection_events: "ArrayLike") -> np.ndarray:
        """The flips of the observables in one shot, or for a code a correction as a row [X|Z].

        A correction lies in the likeliest class, and need not have the minimum weight in it.

        Raises:
            CodeError: The events are not `num_detectors` zeros and ones, or they cannot occur.
        """
        return self._predictions(self._packed(detection_events, 1, "decode_batch"))[0]

    def decode_batch(
        self,
        shots: "ArrayLike",
        *,
        bit_packed_shots: bool = False,
        bit_packed_predictions: bool = False,
    ) -> np.ndarray:
        """The results of `decode`, one row a shot. Equal shots are decoded once.

        Args:
            shots: One row of detection events for each shot.
            bit_packed_shots: Each byte of a row holds eight events, as stim packs them.
            bit_packed_predictions: Pack the results in the same way.

        Raises:
            CodeError: The shots have the wrong shape, or one of them cannot occur.
        """
        rows = self._given_packed(shots) if bit_packed_shots else self._packed(shots, 2, "decode")
        found = self._predictions(rows)
        return np.packbits(found, axis=1, bitorder="little") if bit_packed_predictions else found

    def probabilities(self, detection_events: "ArrayLike") -> np.ndarray:
        """The probability of each class, given the events of one shot or of each row.

        Entry c of a result is for the class that flips observable j just if bit j of c is set. For
        a code with one logical qubit the classes are thus I, X, Z and Y.

        Raises:
            CodeError: The shots have the wrong shape, or one of them cannot occur.
            TooCostlyError: There are over 16 observables.
        """
        if self.num_observables > MAX_CLASS_BITS:
            raise TooCostlyError(
                f"With {self.num_observables} observables there are too many classes to list: the "
                f"limit is {MAX_CLASS_BITS}. decode and decode_batch still give the likeliest."
            )
        events = _array(detection_events)
        rows = self._packed(events, 1 if events.ndim == 1 else 2, "")
        digits, powers = self._decoder.digits, 1 << np.arange(self.num_observables)
        steps = self._decoder.outputs[:, digits:] @ powers

        def by_class(decoded: Decoded) -> np.ndarray:
            table = np.zeros((len(decoded.probabilities), 2**self.num_observables))
            classes = (decoded.answers[:, digits:] @ powers)[:, None] ^ steps
            np.put_along_axis(table, classes, decoded.probabilities, axis=1)
            return table

        found = self._each(rows, by_class)
        return found[0] if events.ndim == 1 else found

    def _predictions(self, rows: np.ndarray) -> np.ndarray:
        decoder, sites = self._decoder, self._decoder.trellis.sites

        def likeliest(decoded: Decoded) -> np.ndarray:
            answers = decoded.answers ^ decoder.outputs[decoded.probabilities.argmax(axis=1)]
            if not self._qubits:
                return answers[:, decoder.digits :]
            corrections = np.zeros((len(answers), 2 * self._qubits), np.uint8)
            # A qubit's columns are X, Z and Y, and two digits of one qubit may share a part.
            for digit, columns in enumerate(sites.digits.T):
                digits = answers[:, digit : decoder.digits : sites.arity]
                for axis in 0, 1:
                    has = (columns >= 0) & ((columns % 3 + 1) >> axis & 1 == 1)
                    corrections[:, axis * self._qubits + columns[has] // 3] ^= digits[:, has]
            return corrections

        return self._each(rows, likeliest)

    def _each(self, rows: np.ndarray, result: Any) -> np.ndarray:
        """`result` of each row, worked out for the distinct rows in blocks."""
        distinct, places = distinct_rows(rows)
        step, found = max(_MOST_ENTRIES // sum(self._decoder.outputs.shape), 8), []
        for start in range(0, max(len(distinct), 1), step):
            decoded = self._decoder.decode(distinct[start : start + step], self._resources)
            if len(void := start + np.flatnonzero(~decoded.probabilities.any(axis=1))):
                shot = int(np.flatnonzero(np.isin(places, void))[0])
                which = f" of shot {shot}" if len(rows) > 1 else ""
                raise CodeError(
                    f"The detection events{which} cannot occur: no errors of this model flip "
                    "just those detectors. Check that the shots come from the same "
                    "circuit, with the same kinds of noise."
                )
            found.append(result(decoded))
        return np.concatenate(found)[places]

    def _packed(self, given: Any, dimensions: int, other: str) -> np.ndarray:
        events, count = _array(given), self.num_detectors
        if dimensions == 2 and events.shape == (0,):
            events = events.reshape(0, count)
        if events.ndim != dimensions or events.shape[-1] != count:
            wanted = f"({count},)" if dimensions == 1 else f"(shots, {count})"
            fix = f" Use {other} for that shape." if other and events.shape[-1:] == (count,) else ""
            if self._qubits and events.ndim and events.shape[-1] > count:
                fix += " Redundant generators have no event: use those of code.to_stim()."
            raise CodeError(
                f"The detection events have the shape {events.shape}, but with "
                f"{counted(count, 'detector')} it must be {wanted}.{fix}"
            )
        if events.dtype != bool and ((events != 0) & (events != 1)).any():
            raise CodeError(
                "Detection events must be 0 or 1. For packed bits, pass ‹bit_packed_shots=True› to "
                "decode_batch."
            )
        return np.packbits(np.atleast_2d(events).astype(bool, copy=False), 1, "little")

    def _given_packed(self, given: Any) -> np.ndarray:
        rows, length = _array(given), -(-self.num_detectors // 8)
        if rows.dtype != np.uint8 or rows.ndim != 2 or rows.shape[1] != length:
            raise CodeError(
                f"Packed shots must be uint8 of the shape (shots, {length}), not {rows.dtype} of "
                f"the shape {rows.shape}."
            )
        if self.num_detectors % 8 and (rows[:, -1] >> self.num_detectors % 8).any():
            raise CodeError(
                f"The packed shots have bits beyond the {self.num_detectors} detectors. Sample "
                "them with separate_observables=True."
            )
        return rows


def _array(events: Any) -> np.ndarray:
    try:
        array = np.asarray(events)
        # A table of pandas with columns of several types holds Python's own numbers.
        array = np.array(array.tolist()) if array.dtype == object else array
    except ValueError:
        raise CodeError("The shots differ in length. Give one event for each detector.") from None
    if array.dtype.kind not in "biuf":
        raise CodeError("Detection events must be an array of zeros and ones.")
    return array
