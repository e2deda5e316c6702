"""Turn a chain into steps on a state array, fused into passes that stay in cache.

Each generator across the cut owns one digit, a slot, of the state's index. A step changes only
the slots of the generators that start or end at its site, in place. The other slots just choose
its letter, so many steps can run on one small block of states before the next block is loaded.
"""

import heapq
import math
from dataclasses import dataclass, fields, replace
from functools import cache, cached_property

import numpy as np

from qenum.codes.group import Group
from qenum.runtime import costs
from qenum.runtime.compile_choice import current_batch, in_batch
from qenum.trellis.chain import Chain
from qenum.trellis.tables import (
    ENDS,
    LIVE,
    PASS_COLUMNS,
    STARTS,
    STEP_COLUMNS,
    TARGET,
    Tables,
    Twins,
    list_starts,
)
from qenum.trellis.twin_steps import no_twins, twins_of

# 256 cells are 16 KiB, which leaves room in a first-level cache for the block that comes next.
BLOCK_CELLS = 256
# How many steps a pass may skip in its search for more, which keeps scheduling linear.
_LOOKAHEAD = 400
# Padding starts at this many states, adds at most a 32nd to a stride, and is scattered by Knuth's
# multiplicative hash.
PADDED_FROM_CELLS, _PADDING_SHARE, _MOST_PADDING, _HASH = 64, 32, 2048, 2654435761
# A step with more branches than this works out their letters as it goes.
MOST_LINKS = 4096


@dataclass(frozen=True)
class Schedule:
    """Everything that a kernel needs to know of a chain.

    Attributes:
        controls: For each step and slot, the letter that the slot's generator has at the site.
        strides: The distance between states that differ by one in a slot.
        final_rows: The generators that reach the open legs, each with its slot.
    """

    q: int
    steps: np.ndarray
    controls: np.ndarray
    passes: np.ndarray
    strides: np.ndarray
    final_rows: tuple[tuple[int, int], ...]

    @property
    def room(self) -> int:
        """The most generators that can start or end at a step."""
        return (self.steps.shape[1] - TARGET) // 4

    @property
    def state_cells(self) -> int:
        return 1 + (self.q - 1) * int(self.strides.sum())

    @property
    def block_cells(self) -> int:
        return self.q ** min(block_slots(self.q, self.room), len(self.strides))

    @property
    def outputs(self) -> np.ndarray:
        """The final states, with the first of `final_rows` as the lowest digit."""
        places = np.zeros(1, np.int64)
        for slot, _ in self.final_rows:
            places = (np.arange(self.q)[:, None] * self.strides[slot] + places).reshape(-1)
        return places

    @cached_property
    def tables(self) -> Tables:
        from qenum.trellis.table_kernel import build_tables

        given = (self.q, self.steps, self.controls, self.passes, self.strides)
        seconds = costs.INDEX_ENTRY * len(self.steps) * self.block_cells
        with in_batch(replace(current_batch(), seconds=seconds)):
            return Tables(*given, *build_tables(*given, self.room, self.block_cells))

    @cached_property
    def _twins(self) -> Twins:
        return twins_of(self.tables, block_slots(self.q))

    def twins(self, hamming: bool) -> Twins:
        return self._twins if hamming and self.room == 2 else no_twins(len(self.steps))

    def __getstate__(self) -> dict:
        return {field.name: getattr(self, field.name) for field in fields(self)}


@cache
def block_slots(q: int, room: int = 2) -> int:
    return max([room, *(slots for slots in range(9) if q**slots <= BLOCK_CELLS)])


def _room(group: Group) -> int:
    return max(group.depth, 2)


def most_branches(group: Group) -> int:
    """The most branches that lead into a state, or out of one."""
    return group.p ** _room(group)


def schedule_of(chain: Chain, longest_pass: float = math.inf) -> Schedule:
    steps, controls, final_rows = assign_slots(chain)
    p, room = chain.group.p, _room(chain.group)
    order, passes = fuse(steps, controls, block_slots(p, room), chain.width, longest_pass)
    return Schedule(
        p,
        np.array([steps[index] for index in order], np.int64).reshape(-1, list_starts(room)[-1]),
        np.ascontiguousarray(controls[order]),
        np.array(passes, np.int64).reshape(-1, PASS_COLUMNS),
        padded_strides(p, chain.width),
        final_rows,
    )


def assign_slots(chain: Chain) -> tuple[list[list[int]], np.ndarray, tuple[tuple[int, int], ...]]:
    closed, spans = chain.closed, chain.spans
    owners, sites, letters = chain.group.spanned_by(row for *_, row in spans).letter_entries()
    is_first, is_last = sites == chain.ends[owners].T
    first_letters, last_letters = letters[is_first].tolist(), letters[is_last].tolist()
    starting: list[list[int]] = [[] for _ in range(closed)]
    for index, (first, _, _) in enumerate(spans):
        if first < closed:
            starting[first].append(index)
    ending: list[list[int]] = [[] for _ in range(closed)]
    free, slots, steps, final_rows = list(range(chain.width)), [0] * len(spans), [], []
    end_letter, start_letter, loop_letter, columns = list_starts(_room(chain.group))
    for site in range(closed):
        step, targets = [0] * columns, []
        for place, index in enumerate(ending[site], end_letter):
            step[place] = last_letters[index]
            targets.append(slots[index])
        starts = loops = 0
        for index in starting[site]:
            _, last, row = spans[index]
            if last == site:
                step[loop_letter + loops] = first_letters[index]
                loops += 1
                continue
            if starts == len(targets):
                targets.append(heapq.heappop(free))
            slots[index], step[start_letter + starts] = targets[starts], first_letters[index]
            starts += 1
            if last < closed:
                ending[last].append(index)
            else:
                final_rows.append((slots[index], row))
        for slot in targets[starts:]:
            heapq.heappush(free, slot)
        step[:LIVE] = site, len(ending[site]), starts, loops
        step[TARGET : TARGET + len(targets)] = targets
        steps.append(step)
    controls = np.zeros((closed, chain.width), np.int64)
    inner = ~(is_first | is_last) & (sites < closed)
    controls[sites[inner], np.array(slots, np.int64)[owners[inner]]] = letters[inner]
    return steps, controls, tuple(final_rows)


def fuse(
    steps: list[list[int]],
    controls: np.ndarray,
    capacity: int,
    width: int,
    longest: float,
    pinned: int = 0,
) -> tuple[list[int], list[list[int]]]:
    """Fill each pass greedily, pulling later steps forward past those they commute with.

    A pass has at most `longest` steps, and every block holds the slots of the mask `pinned`.
    """
    reads = ((controls != 0) @ (1 << np.arange(width, dtype=np.int64))).tolist()
    ended, started = (
        [(step[n] > 0) << step[TARGET] | (step[n] > 1) << step[TARGET + 1] for step in steps]
        for n in (ENDS, STARTS)
    )
    for masks, n in ((ended, ENDS), (started, STARTS)) if steps and steps[0][STEP_COLUMNS:] else ():
        masks[:] = (sum(1 << slot for slot in step[TARGET : TARGET + step[n]]) for step in steps)
    order: list[int] = []
    passes, live = [], 0
    waiting: list[int] = []
    unseen = iter(range(len(steps)))
    while len(order) < len(steps):
        begin, live_before, block = len(order), live, pinned
        skipped: list[int] = []
        written = read = 0
        queue = iter(waiting)
        while len(skipped) < _LOOKAHEAD and not (block and block & ~(written | read) == 0):
            if len(order) - begin >= longest:
                break
            index = next(queue, None)
            if index is None and (index := next(unseen, None)) is None:
                break
            writes = ended[index] | started[index]
            # A step that widens the bond would make every step that it passes dearer.
            widens = started[index] & ~ended[index]
            blocked = writes & (written | read) or reads[index] & written or (skipped and widens)
            if blocked or (block | writes).bit_count() > capacity:
                skipped.append(index)
                written |= writes
                read |= reads[index]
                continue
            block |= writes
            steps[index][LIVE] = live & ~writes
            live = live & ~writes | started[index]
            order.append(index)
        waiting = skipped + list(queue)
        for slot in range(width):
            if block.bit_count() < capacity and live_before >> slot & 1:
                block |= 1 << slot
        passes.append([begin, len(order), block, live_before, live])
    return order, passes


def padded_strides(q: int, width: int) -> np.ndarray:
    """Powers of q, padded so that the states of a block fall in different cache sets."""
    strides, extent = [], 1
    for slot in range(width):
        room = min(extent // _PADDING_SHARE, _MOST_PADDING) if extent >= PADDED_FROM_CELLS else 1
        padding = (slot * slot * _HASH >> 7) % room
        strides.append(extent + padding)
        extent += (q - 1) * strides[-1]
    return np.array(strides, np.int64)
