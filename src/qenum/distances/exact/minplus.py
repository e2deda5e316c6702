"""The exact distance of a narrow code, with a witness, in one pass over its chain.

The words with zero syndrome are the paths through a trellis, which reads one site at each step. A
state holds the coefficients of the generators that reach across the cut. Paths that meet in a state
have the same continuations, so only the best of them need be kept, as in Viterbi's algorithm.

The lightest path alone would not do, since its mask may end as zero. So each state keeps two: its
lightest path, and its lightest with a different mask. A continuation cancels just one value of the
mask, and for any one value the lightest path that avoids it is one of these two. For the same
reason, the two paths of a state can always be found among the kept paths of the states that lead to
it.

After the last site there is one state. Its lightest path is the identity, whose mask is zero, so
its other path is a lightest solution. The order of the sites changes only the number of states.
"""

import numpy as np

from qenum.distances.bounds import NEVER, Bounds, Method
from qenum.runtime import costs
from qenum.runtime.compile_choice import CompileChoice
from qenum.runtime.tasks import Resources, Task, run_tasks, saved_as
from qenum.search.cluster_kernel import add_words
from qenum.search.clusters import letter_pairings, pack_digits, packing_of
from qenum.trellis.array_sweep import steps_of
from qenum.trellis.chain import Chain
from qenum.trellis.costs import state_bytes
from qenum.trellis.order import Stakes, find_chain
from qenum.trellis.sweep import Sweep
from qenum.trellis.tables import LANES, UNREACHED

# The cost of planning grows with n², and has doubled at this many sites.
_PLANNING_SITES = 400
# The planner weighs its effort against this share of the best other method's time.
_RIVAL_SHARE = 1 / 8
# A state's two paths fill whole vectors of the sweep, so a path is a multiple of this many words.
_PATH_UNIT = LANES // 2
_KERNEL = CompileChoice("qenum.distances.exact.minplus_kernel", "lightest_paths", 12, 2.5)


@saved_as("_run")
def _run(shared: tuple, stop: np.ndarray) -> np.ndarray:
    sweep, masks, path, letter_bits = shared
    if not _KERNEL.compiles():
        with _KERNEL.uncompiled():
            return _run_uncompiled(sweep, masks, path, letter_bits, stop)
    from qenum.distances.exact.minplus_kernel import lightest_paths

    buffers = sweep.buffers(path // _PATH_UNIT)
    state, block, spare = (b.view(np.int64) for b in (buffers.state, buffers.block, buffers.spare))
    state[: 2 * path], state[path] = 0, UNREACHED
    context = block, spare, buffers.links, masks, packing_of(sweep.schedule.q), path, letter_bits
    lightest_paths(sweep.schedule.tables, sweep.offset, context, state, buffers.scratch, stop)
    return state[path : 2 * path].copy()


def _run_uncompiled(
    sweep: Sweep, masks: np.ndarray, path: int, letter_bits: int, stop: np.ndarray
) -> np.ndarray:
    """The kernel's paths in numpy, with the same choice between equally light ones."""
    schedule, obs = sweep.schedule, slice(1, 1 + masks.shape[2])
    packing, per_word = packing_of(schedule.q), 63 // letter_bits
    state = np.zeros((schedule.state_cells, 2, path), np.int64)
    state[0, 1, 0] = UNREACHED
    for site, sources, outputs in steps_of(schedule, sweep.offset, stop):
        cells = np.arange(sources.shape[1])
        arriving = state[sources.T].reshape(len(cells), -1, path)
        for targets, letters in outputs:
            own = np.repeat(letters.T, 2, axis=1)
            weights = arriving[..., 0] + (own != 0)
            sums = add_words(arriving[..., obs], masks[site, own], packing)
            for rank in range(2):
                best = cells, weights.argmin(axis=1)
                kept = arriving[best]
                kept[:, 0], kept[:, obs] = np.minimum(weights[best], UNREACHED), sums[best]
                kept[:, obs.stop + site // per_word] |= own[best] << site % per_word * letter_bits
                state[targets, rank] = kept
                weights[(sums == kept[:, None, obs]).all(axis=2)] = UNREACHED
    return state[0, 1]


class MinPlus(Method):
    name = "min-plus pass"

    def __init__(self, bounds: Bounds, memory: int):
        super().__init__(bounds)
        self.memory = memory
        self.chain: Chain | None = None
        self.rival_seconds = self.patience = NEVER
        checks, observables = self.problem.checks, self.problem.observables
        self.letter_bits = (checks.alphabet - 1).bit_length()
        self.obs_words = pack_digits(np.zeros(len(observables.rows), int), checks.p).size
        words = 1 + self.obs_words + -(-checks.n // (63 // self.letter_bits))
        self.path = -(-words // _PATH_UNIT) * _PATH_UNIT
        self.per_cell = costs.MINPLUS_STATE + costs.MINPLUS_WORD * self.path

    def seconds_to(self, lower: int) -> float:
        if self.chain is None:
            # Until it is planned, only the cost of planning is known.
            return costs.MINPLUS_PLAN * (1 + (self.problem.checks.n / _PLANNING_SITES) ** 2)
        fits = state_bytes(self.chain, self.path // _PATH_UNIT) <= self.memory
        return 2 * self.chain.work * self.per_cell if fits else NEVER

    def step(self, resources: Resources) -> None:
        if self.chain is None:
            limit = min(resources.seconds_left, self.patience)
            stakes = Stakes(self.per_cell, _RIVAL_SHARE * self.rival_seconds, limit)
            narrow = find_chain(self.problem.basis, stakes, resources)
            self.chain = Chain.in_order(narrow.group.commutant(), narrow.order)
            return
        chain, observables = self.chain, self.problem.observables
        pairings = np.insert(letter_pairings(observables.on_sites(chain.order)), 0, 0, axis=1)
        shared = (
            Sweep.of(chain, 0, np.zeros(0)),
            pack_digits(pairings, observables.p),
            self.path,
            self.letter_bits,
        )
        task = Task(_run, shared, (), self.seconds_to(0))
        ((_, path),) = run_tasks([task], resources, "distance")
        bits, words = self.letter_bits, path[1 + self.obs_words :].tolist()
        letters = [word >> bits * i & (1 << bits) - 1 for word in words for i in range(63 // bits)]
        self.bounds.offer(observables.row_of(zip(chain.order, letters)), self.name)
        self.bounds.prove(int(path[0]), self.name)
