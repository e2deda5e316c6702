"""What the optimal decoder must lose on the halves of some logical sets.

The two halves of a logical set have one syndrome and different classes, so no decoder corrects
both. Group the distinct halves by syndrome and class, and weigh each by the product of its columns'
weights. For each syndrome the decoder loses all classes but the heaviest. More errors could only
raise that loss, since it never falls when a class gains weight.

Sets, syndromes and classes are told apart by linear hashes of 128 bits.
"""

import itertools
import math
import random
from collections.abc import Iterator, Sequence

import numpy as np

from qenum.codes.sparse import support_of
from qenum.error_models.loops import Fault
from qenum.runtime.deadline import in_time
from qenum.runtime.settings import decided, settings
from qenum.runtime.tasks import Resources

# Measured: for each half, and in each pass for each way to halve the sets of a listing.
SECONDS_PER_HALF, _SECONDS_PER_WAY = 3e-7, 5e-6
# The syndromes are taken in passes of about this many halves, which bounds the memory.
_PASS = 2**21
# Classes whose weights agree to this share are tied, and the decoder loses each equally often.
_TIE = 1e-12


def count_halves(size: int) -> int:
    """Of a set of this size. If that is odd, the halves have two sizes."""
    return math.comb(size, size // 2) << size % 2


def seconds_for(listings: Sequence[np.ndarray]) -> float:
    """The estimated time of `losses`."""
    ways = [min(count_halves(words.shape[1]), 2**60) for words in listings]
    total = sum(len(words) * each for words, each in zip(listings, ways))
    return total * SECONDS_PER_HALF + _passes(total) * sum(ways) * _SECONDS_PER_WAY


def _passes(halves: int) -> int:
    return decided(settings.passes_of_halves, 1 << (halves // _PASS).bit_length())


def losses(
    symptoms: Sequence[Fault],
    listings: Sequence[np.ndarray],
    weights: np.ndarray,
    sites: np.ndarray,
    resources: Resources,
    lighter_wins: bool,
) -> tuple[float, np.ndarray]:
    """The whole loss, and for each column the part of it whose sets hold that column.

    Args:
        listings: Logical sets, one to a row, of 2m columns or of 2m - 1.
        sites: A half with two columns on one site cannot happen, and is left out.
        lighter_wins: Whether a half of m - 1 columns outweighs all of m, as it does at low noise.
    """
    size, count = max((words.shape[1] + 1) // 2 for words in listings), len(symptoms)
    # One more column fills up the short halves.
    weights, sites = np.append(weights, math.inf if lighter_wins else 1), np.append(sites, -1)
    names = _hashes([(column,) for column in range(count)], 0)
    syndromes = _hashes([detectors for detectors, _ in symptoms], 1)
    classes = _hashes([tuple(support_of(mask)) for _, mask in in_time(symptoms)], 2) ^ syndromes
    total = sum(len(words) * count_halves(words.shape[1]) for words in listings)
    passes = _passes(total)
    labels = (syndromes[:, 1] % passes).astype(np.min_scalar_type(passes))
    lost, by_column = [], np.zeros(count + 1)
    for label in range(passes):
        resources.check_time()
        halves = np.concatenate([*_halves(listings, size, labels, label)])
        if len(np.unique(sites)) < len(sites):
            halves = halves[np.diff(np.sort(sites[halves])).all(axis=1)]
        halves = halves[_grouped(_summed(names, halves))[1]]
        if not len(halves):
            continue
        class_of, firsts = _grouped(_summed(classes, halves))
        syndrome_of, _ = _grouped(_summed(syndromes, halves[firsts]))
        own = weights[halves].prod(axis=1)
        shares = _lost_shares(np.bincount(class_of, own), syndrome_of)[class_of]
        parts = own[shares > 0] * shares[shares > 0]
        lost.append(parts.sum())
        for columns in halves[shares > 0].T:
            by_column += np.bincount(columns, parts, count + 1)
    return math.fsum(lost), by_column[:count]


def _hashes(supports: Sequence[tuple[int, ...]], seed: int) -> np.ndarray:
    """Two words for each support, and last two of zero."""
    generator = random.Random(seed)
    keys = {key: generator.getrandbits(128) for key in sorted(set().union(*supports))}
    sums = [0] * (len(supports) + 1)
    for index, support in enumerate(in_time(supports)):
        for key in support:
            sums[index] ^= keys[key]
    data = b"".join(each.to_bytes(16, "little") for each in sums)
    return np.frombuffer(data, "<u8").reshape(-1, 2)


def _summed(table: np.ndarray, halves: np.ndarray) -> np.ndarray:
    total = table.take(halves[:, 0], axis=0)
    for columns in halves.T[1:]:
        total ^= table.take(columns, axis=0)
    return total


def _halves(
    listings: Sequence[np.ndarray], size: int, labels: np.ndarray, label: int
) -> Iterator[np.ndarray]:
    """Those whose columns' labels add up to `label`. Both halves of a set have the same sum."""
    for words in in_time(listings):
        places, marks = set(range(words.shape[1])), labels[words.T]
        for chosen in itertools.combinations(sorted(places), size):
            rows = words[np.bitwise_xor.reduce(marks[list(chosen)]) == label]
            yield rows[:, chosen]
            if len(rest := sorted(places.difference(chosen))) < size:
                yield np.insert(rows[:, rest], size - 1, len(labels) - 1, axis=1)


def _grouped(hashes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The number of each row's group of equal rows, and one row of each group."""
    order = np.argsort(hashes[:, 0])
    ranked = hashes.take(order, axis=0)
    differs = ranked[1:] != ranked[:-1]
    if (differs[:, 1] & ~differs[:, 0]).any():
        order = np.lexsort(hashes.T)
        differs = hashes[order[1:]] != hashes[order[:-1]]
    is_first = np.append(True, differs[:, 0] | differs[:, 1])[: len(order)]
    groups = np.empty(len(order), np.int64)
    groups[order] = is_first.cumsum() - 1
    return groups, order[is_first]


def _lost_shares(sums: np.ndarray, syndrome_of: np.ndarray) -> np.ndarray:
    heaviest = np.zeros(syndrome_of.max() + 1)
    np.maximum.at(heaviest, syndrome_of, sums)
    wins = sums >= (1 - _TIE) * heaviest[syndrome_of]
    return 1 - wins / np.bincount(syndrome_of, wins)[syndrome_of]
