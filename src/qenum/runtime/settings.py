"""Choices that are normally made by cost, and that a test may force. By default all are free.

Every choice gives the same result, so each is held against the others on inputs too small to call
for it. Read a field where the choice is made: `decided(settings.field, by_cost)`. There is one
object for the process, so worker threads see it too.
"""

from dataclasses import dataclass
from typing import TypeVar

_Choice = TypeVar("_Choice")


@dataclass(slots=True)
class Settings:
    """Tests set these through the fixture `force`."""

    # How many tasks a job is cut into, where it can be cut so finely.
    tasks: int | None = None
    # Whether a cluster search over GF(2) looks up its last column in a table.
    last_column_table: bool | None = None
    # Whether it runs its kernel, compiled or not, in place of the search in numpy.
    cluster_kernel: bool | None = None
    # Whether light sets of faults are met one by one, where a trellis could count them.
    searches_fault_sets: bool | None = None
    # Whether a trellis takes the sites in their given order, with no search.
    given_order: bool = False
    # Whether a short and narrow group may be counted in whole polynomials.
    counts_narrow: bool = True
    # Whether the whole dual is counted separately, as a check.
    counts_dual: bool | None = None
    # Whether codewords are swept, where their matrix could be built.
    sweeps_codewords: bool | None = None
    # The seconds that an enumeration takes a shortcut to be worth. At 0 it looks for none, and at
    # 100 for a staircase, a mirror, orbits and equal pieces, with full effort.
    shortcut_stake: float | None = None
    # Those that a contraction takes if it found them, by their names in `Route.shortcuts`.
    shortcuts: tuple[str, ...] | None = None
    # How the stabilizer legos beside dense ones are taken: "fused", "split" or "dense".
    stabilizer_legos: str | None = None
    # Whether a distance is found by listing all words.
    lists_words: bool | None = None
    # Whether long sparse checks are searched for lighter ones.
    sparsifies: bool | None = None
    # The seconds that a pruned search is taken to need before its first step.
    pruning_seconds: float | None = None
    # Its kernel: "plain", "sifted" or "masked".
    pruned_kernel: str | None = None
    # Whether it takes its caps to be dear, and the subtrees that each of its shards gets.
    dear_caps: bool | None = None
    shard_turns: float | None = None
    # The only one of "table", "sets" and "tree" that a certificate may use.
    proof_method: str | None = None
    # The largest part of a source's faults that a fold may keep. Even short loops are then folded.
    folded_part: float | None = None
    # Whether a fault distance looks for rounds to merge.
    merge_rounds: bool | None = None
    # Whether long loops are unrolled before they are folded, and whether a fold is widened.
    unroll_first: bool | None = None
    widen_folds: bool | None = None
    # The most detectors times faults that are held as one matrix.
    matrix_entries: int | None = None
    # Whether a first witness is found by sparse elimination in the order of the detectors.
    eliminates_in_order: bool | None = None
    # Whether a rate is summed over all syndromes, where they could be sampled.
    sums_syndromes: bool | None = None
    # Whether a sampled rate has only ordinary shots, and the first family of logicals that it may
    # take: "paths", "trellis" or "found".
    samples_plainly: bool | None = None
    family: str | None = None
    # The seconds by which work that has no result yet may overrun a time limit.
    grace_seconds: float | None = None
    # The seconds that a given decoder is taken to need for a shot. They decide what is drawn.
    decoding_seconds: float | None = None
    # Whether a single sum is spread over the lanes, where the trellis allows it.
    spreads: bool | None = None
    # The passes in which the halves of logical sets are compared, a power of two.
    passes_of_halves: int | None = None


settings = Settings()


def decided(forced: _Choice | None, by_cost: _Choice) -> _Choice:
    return by_cost if forced is None else forced
