"""Find the likeliest class of each syndrome: one error that has it, and then a sweep from there."""

import contextlib
from typing import NamedTuple

import numpy as np

from qenum.codes import linalg
from qenum.codes.sparse import packed, support_of
from qenum.rates.classes import ClassTrellis
from qenum.rates.sampling.judge import WRONG
from qenum.rates.sites import BITS
from qenum.runtime.deadline import OutOfTime
from qenum.runtime.tasks import Resources, Task, ranges, run_tasks, task_count
from qenum.trellis.tables import LANES

# The most weights and sums that one task holds at a time.
_MOST_ENTRIES = 2**20
# Measured: laying out the weights of one site of one syndrome.
_SECONDS_PER_SITE = 2e-8
# So much work is lost at a deadline.
_BLOCK_SECONDS = 0.2


class Decoded(NamedTuple):
    """By syndrome. An *answer* is a row of an error's digits, and then of the observables it flips.

    Attributes:
        answers: For some error with the syndrome.
        probabilities: Of that error's class plus each output, given the syndrome. They are all
            zero if the syndrome cannot occur.
    """

    answers: np.ndarray
    probabilities: np.ndarray


class ClassDecoder:
    """`outputs` has the answer that each output of the trellis adds."""

    def __init__(self, trellis: ClassTrellis):
        self.trellis, sites = trellis, trellis.sites
        self.digits = sites.columns.size
        self._size = self.digits + sites.model.source.num_observables
        basis, units = linalg.Echelon(BITS), []
        for digit, (detectors, mask) in enumerate(sites.symptoms):
            units.append(mask << self.digits | 1 << digit)
            if (row := basis.reduce(packed(detectors) << self._size | units[-1])) >> self._size:
                basis.insert(row)
        # In the reduced form, a detector that leads a row is flipped by no other row.
        self._causes = {row.bit_length() - 1 - self._size: row for row in basis.canonical()}
        self.outputs = np.zeros((1, self._size), np.uint8)
        for word in trellis.words:
            step = self._unpacked([linalg.combine(BITS, units, word)])
            self.outputs = np.concatenate([self.outputs, self.outputs ^ step])

    def decode(self, syndromes: np.ndarray, resources: Resources) -> Decoded:
        """Each row has the detectors as packed bits, from the lowest."""
        rows, causes = [], self._causes
        for syndrome in map(bytes, syndromes):
            events = int.from_bytes(syndrome, "little")
            row = events << self._size
            for detector in support_of(events):
                row ^= causes.get(detector, 0)
            rows.append(row)
        possible = np.array([not row >> self._size for row in rows], bool)
        answers = self._unpacked([row & (1 << self._size) - 1 for row in rows])
        offsets = self.trellis.sites.letters_of(answers[:, : self.digits])
        values = self._sums(offsets, resources) * possible[:, None]
        totals = values.sum(axis=1, keepdims=True)
        return Decoded(answers, values / np.where(totals > 0, totals, 1))

    def _unpacked(self, rows: list[int]) -> np.ndarray:
        length = -(-self._size // 8)
        data = np.frombuffer(b"".join(row.to_bytes(length, "little") for row in rows), np.uint8)
        return np.unpackbits(data.reshape(len(rows), length), 1, self._size, "little")

    def _sums(self, offsets: np.ndarray, resources: Resources) -> np.ndarray:
        trellis, vectors = self.trellis, -(-len(offsets) // LANES)
        values = np.ones((len(offsets), len(self.outputs)))
        if not offsets.size:
            return values
        if len(offsets) == 1:
            return trellis.one_sum(trellis.sites.weights, offsets[0], resources).values
        seconds = LANES * vectors * (trellis.seconds + len(trellis.sites) * _SECONDS_PER_SITE)
        entries = len(offsets) * (trellis.sites.weights.size + len(self.outputs))
        count = min(max(task_count(seconds / 4, vectors), entries // _MOST_ENTRIES), vectors)
        shares = [slice(LANES * first, LANES * end) for first, end in ranges(vectors, count)]
        tasks = [Task(trellis.sweep.sums, offsets[at], (), seconds / count, True) for at in shares]
        for index, sums in run_tasks(tasks, resources, "decoding"):
            values[shares[index]] = sums.values
        return values


class OptimalPredictor:
    """The decoder as `sampling/judge.py` wants it."""

    is_optimal, seeks_lightest, joins_bases, discards = True, True, True, False

    def __init__(self, trellis: ClassTrellis):
        self._trellis, self._decoder = trellis, ClassDecoder(trellis)

    def seconds_per_shot(self) -> float:
        return self._trellis.seconds + len(self._trellis.sites) * _SECONDS_PER_SITE

    def verdicts(self, events: np.ndarray, flipped: np.ndarray, resources: Resources) -> np.ndarray:
        decoder, found = self._decoder, [np.zeros(0, np.uint8)]
        size = min(
            _BLOCK_SECONDS / self.seconds_per_shot(), _MOST_ENTRIES / sum(decoder.outputs.shape)
        )
        size = LANES * resources.threads * (1 + int(size / LANES))
        with contextlib.suppress(OutOfTime):
            for first in range(0, len(events), size):
                resources.check_time()
                distinct, places = distinct_rows(events[first : first + size])
                answers, probabilities = decoder.decode(distinct, resources.quiet())
                best = answers ^ decoder.outputs[probabilities.argmax(axis=1)]
                predicted = np.packbits(best[:, decoder.digits :], 1, "little")[places]
                found.append(WRONG * (predicted != flipped[first : first + size]).any(axis=1))
        return np.concatenate(found)


def distinct_rows(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct rows of a matrix of bytes, and the place of each row among them."""
    padded = np.zeros((len(rows), max(-(-rows.shape[1] // 8), 1) * 8), np.uint8)
    padded[:, : rows.shape[1]] = rows
    keys = padded.view(np.uint64 if padded.shape[1] == 8 else f"V{padded.shape[1]}").ravel()
    _, firsts, places = np.unique(keys, return_index=True, return_inverse=True)
    return rows[firsts], places
