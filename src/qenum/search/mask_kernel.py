"""The search of `pruned_kernel.py` with the checks as bits of vector registers.

It walks the same tree, node for node, so the two can share out the shards of one search. No step of
a node loops over its checks. `masks.py` describes the masks and the frames.

Most children are closed at once. So all of a node's children are first *probed* with the bans that
take no counting, in one loop with no branch. Only the others get a frame, and their full bound.

Constants are passed as numpy's, since numba would compile a helper again for each literal.
"""

from typing import Any

import numpy as np

from qenum.runtime.jit import helper, hot_kernel, stopped
from qenum.search.bit_vector import (
    add_counts,
    has_any,
    least,
    load,
    splat,
    store,
    swap_halves,
    swap_quarters,
    total,
    unsigned,
)
from qenum.search.masks import BITS
from qenum.search.pruned_kernel import (
    END,
    FIELDS,
    FINISHED,
    FOUND,
    NEXT,
    NODES,
    TOP_SCORE,
    UNIT,
    record,
    spare,
)


@helper
def _add_layer(score: int, slots: Any, sums: tuple, keeps: bool, graph: Any, masks: Any) -> tuple:
    """Lower the charges of the unsatisfied checks that have one of these slots."""
    odd, saved = sums
    if masks.shape.run < BITS:
        slots = slots | swap_halves(slots)
    if masks.shape.run < BITS // 2:
        slots = slots | swap_quarters(slots)
    if keeps:
        store(masks.layers, score, slots & odd)
    return odd, add_counts(saved, slots & odd, graph.charges[score - 1] - graph.charges[score])


@helper
def _charges(graph: Any, column: int, frame: int, keeps: bool, planes: int, masks: Any) -> int:
    """The sum of the charges once the column is chosen.

    With `keeps`, this fills the next frame, whose allowed columns are then read from there.
    """
    frames, columns, vectors = masks.frames, masks.columns, masks.shape.vectors
    own, child = column * masks.shape.size, frame + masks.shape.size
    odd = load(frames, frame) ^ load(columns, own)
    if keeps:
        store(frames, child, odd)
    any2 = any3 = any4 = any5 = any6 = any7 = any8 = splat(0)
    for v in range(vectors):
        at = 1 + v * (1 + planes)
        if keeps:
            allowed = load(frames, child + at)
        else:
            allowed = load(frames, frame + at) & ~load(masks.rivals, column * vectors + v)
        from2 = from3 = from4 = from5 = from6 = from7 = from8 = splat(0)
        for place in range(at + 1, at + 1 + planes):
            plane = load(frames, frame + place) ^ load(columns, own + place)
            if keeps:
                store(frames, child + place, plane)
            from8, from7 = from8 | from7 & plane, from7 | from6 & plane
            from6, from5 = from6 | from5 & plane, from5 | from4 & plane
            from4, from3, from2 = from4 | from3 & plane, from3 | from2 & plane, from2 | plane
        if keeps:
            store(masks.shared, v, from2)
        any2, any3, any4 = any2 | from2 & allowed, any3 | from3 & allowed, any4 | from4 & allowed
        any5, any6 = any5 | from5 & allowed, any6 | from6 & allowed
        any7, any8 = any7 | from7 & allowed, any8 | from8 & allowed
    sums = _add_layer(np.int64(2), any2, (odd, splat(0)), keeps, graph, masks)
    sums = _add_layer(np.int64(3), any3, sums, keeps, graph, masks)
    if planes > 2:
        sums = _add_layer(np.int64(4), any4, sums, keeps, graph, masks)
    if planes > 3:
        sums = _add_layer(np.int64(5), any5, sums, keeps, graph, masks)
        sums = _add_layer(np.int64(6), any6, sums, keeps, graph, masks)
    if planes > 5:
        sums = _add_layer(np.int64(7), any7, sums, keeps, graph, masks)
        sums = _add_layer(np.int64(8), any8, sums, keeps, graph, masks)
    return total(add_counts(splat(0), odd, UNIT) - sums[1]) * masks.shape.run // BITS


@helper
def _add_digit(digit: Any, other: Any, carry: Any) -> tuple:
    return digit ^ other ^ carry, digit & other | (digit ^ other) & carry


@helper
def _add_runs(digits: tuple, quarters: bool) -> tuple:
    """Add to each count those of the same check in the other half, or quarter, of the vector."""
    a, b, c, d, e = digits
    a, carry = _add_digit(a, swap_quarters(a) if quarters else swap_halves(a), splat(0))
    b, carry = _add_digit(b, swap_quarters(b) if quarters else swap_halves(b), carry)
    c, carry = _add_digit(c, swap_quarters(c) if quarters else swap_halves(c), carry)
    d, carry = _add_digit(d, swap_quarters(d) if quarters else swap_halves(d), carry)
    return a, b, c, d, e | (swap_quarters(e) if quarters else swap_halves(e)) | carry


@helper
def _list_children(
    graph: Any, frame: int, slack: int, top: int, planes: int, masks: Any, state: Any
) -> int:
    """Append the children of the check that has the fewest. Returns their end."""
    shape, score = masks.shape, 2
    for each in range(2, min(planes + 1, TOP_SCORE) + 1):
        score += graph.charges[each] + slack >= UNIT
    loose = ~load(masks.layers, score)
    a = b = c = d = e = splat(0)
    for v in range(shape.vectors):
        allowed = load(masks.frames, frame + 1 + v * (1 + planes))
        carry = allowed & (load(masks.shared, v) | loose)
        store(masks.shared, v, carry)
        a, carry = a ^ carry, a & carry
        b, carry = b ^ carry, b & carry
        c, carry = c ^ carry, c & carry
        d, e = d ^ carry, e | d & carry
    digits = a, b, c, d, e
    if shape.run < BITS:
        digits = _add_runs(digits, False)
    if shape.run < BITS // 2:
        digits = _add_runs(digits, True)
    a, b, c, d, e = digits
    check = least(load(masks.frames, frame), (e, d, c, b, a, ~load(masks.layers, 2)))
    word, first = check >> 6, graph.check_starts[unsigned(check)]
    for slot in range(graph.check_starts[unsigned(check + 1)] - first):
        state.children[unsigned(top)] = graph.members[unsigned(first + slot)]
        top += masks.shared[unsigned(word + slot * (shape.run >> 6))] >> (check & 63) & 1
    return top


@helper
def _probe(
    graph: Any, frame: int, left: int, span: tuple, planes: int, masks: Any, state: Any
) -> int:
    """Mark the children that are closed, and return the end of the last one that is not."""
    top = span[0]
    for at in range(*span):
        column = state.children[unsigned(at)]
        is_closed = _charges(graph, column, frame, np.bool_(0), planes, masks) > left * UNIT
        state.children[unsigned(at)] = column + is_closed * len(state.score)
        top = max(top, (at + 1) * (not is_closed))
    return top


@helper
def _ban(column: int, frame: int, masks: Any) -> None:
    shape = masks.shape
    for v in range(shape.vectors):
        at = 1 + v * (1 + shape.planes)
        slots = load(masks.columns, column * shape.size + at)
        store(masks.frames, frame + at, load(masks.frames, frame + at) & ~slots)


@helper
def _is_allowed(column: int, frame: int, masks: Any) -> bool:
    shape, found = masks.shape, splat(0)
    for v in range(shape.vectors):
        at = 1 + v * (1 + shape.planes)
        slots = load(masks.columns, column * shape.size + at)
        found = found | slots & load(masks.frames, frame + at)
    return has_any(found)


@helper
def _count_in_sets(caps: Any, active: int, column: int, masks: Any, state: Any) -> int:
    """Count the column in its sets, and list the columns that this bans. Returns their number.

    In this kernel a score only says whether a column is chosen.
    """
    filled, banned, state.score[column] = 0, 0, 1
    for at in range(masks.column_starts[column], masks.column_starts[column + 1]):
        which = masks.sets[at]
        if which >= active:
            break
        counts = state.spared[which] != column
        state.room[which] -= counts
        masks.filled[unsigned(filled)] = which
        filled += counts & (state.room[which] == 0)
    for place in range(filled):
        which = masks.filled[place]
        for at in range(caps.set_starts[which], caps.set_starts[which + 1]):
            masks.banned[unsigned(banned)] = member = caps.members[at]
            banned += (member != state.spared[which]) & (state.score[member] == 0)
    return banned


@helper
def _take_back(active: int, column: int, masks: Any, state: Any) -> None:
    state.score[column] = 0
    for at in range(masks.column_starts[column], masks.column_starts[column + 1]):
        which = masks.sets[at]
        if which >= active:
            break
        state.room[which] += state.spared[which] != column


@helper
def _allow(column: int, banned: int, frame: int, planes: int, masks: Any) -> None:
    """Give the next frame the columns that stay allowed, and ban the column from its siblings."""
    frames, columns, shape = masks.frames, masks.columns, masks.shape
    for v in range(shape.vectors):
        at = 1 + v * (1 + planes)
        allowed = load(frames, frame + at) & ~load(columns, column * shape.size + at)
        store(frames, frame + at, allowed)
        allowed = allowed & ~load(masks.rivals, column * shape.vectors + v)
        store(frames, frame + shape.size + at, allowed)
    for place in range(banned):
        _ban(masks.banned[place], frame + shape.size, masks)


@helper
def _search_lemma(
    graph: Any,
    caps: Any,
    prefix: Any,
    options: tuple,
    planes: int,
    masks: Any,
    state: Any,
    results: tuple,
    stop: Any,
) -> int:
    """As in `pruned_kernel.py`. The second frame is the lemma's own copy of the first."""
    active, turn, shard, shards, shard_size, enough = options
    found, _, outcome = results
    levels, children, chosen, size = state.levels, state.children, state.chosen, masks.shape.size
    # A child that its probe has closed is listed with `closed` added.
    limit, fixed, closed = len(chosen), len(prefix), len(state.score)
    depth, nodes = 0, 0
    for at in range(size):
        store(masks.frames, size + at, load(masks.frames, at))
    children[0], place, end = prefix[0], 0, 1
    while True:
        if place == end:
            if depth == 0:
                break
            depth -= 1
            place, end = (
                levels[unsigned(depth * FIELDS + NEXT)],
                levels[unsigned(depth * FIELDS + END)],
            )
            _take_back(active, chosen[unsigned(depth)], masks, state)
            continue
        column, frame, child = children[unsigned(place)], (depth + 1) * size, (depth + 2) * size
        place += 1
        if column >= closed:
            _ban(column - closed, frame, masks)
            continue
        if depth + 1 == shard_size:
            turn = turn + 1 if turn + 1 < shards else 0
            if turn != shard:
                _ban(column, frame, masks)
                nodes -= 1
                continue
        chosen[unsigned(depth)] = column
        _allow(column, _count_in_sets(caps, active, column, masks, state), frame, planes, masks)
        left, top = limit - depth - 1, end
        slack = left * UNIT - _charges(graph, column, frame, np.bool_(1), planes, masks)
        if depth + 1 < fixed:
            children[top] = prefix[depth + 1]
            top += left > 0 and _is_allowed(children[top], child, masks)
            nodes += top - end
        elif not has_any(load(masks.frames, child)):
            record(graph, depth + 1, state, found, outcome)
            if outcome[FOUND] >= enough:
                return -1
        elif slack >= 0:
            top = _list_children(graph, child, slack, top, planes, masks, state)
            nodes += top - end
            # Where the shards take turns, each child has one.
            if depth + 2 != shard_size:
                top = _probe(graph, child, left - 1, (end, top), planes, masks, state)
        if stopped(stop):
            return -1
        levels[unsigned(depth * FIELDS + NEXT)], levels[unsigned(depth * FIELDS + END)] = place, end
        depth, place, end = depth + 1, end, top
    outcome[NODES] += nodes + 1
    return turn


@helper
def _add_rival(column: int, other: int, masks: Any) -> None:
    shape = masks.shape
    for v in range(shape.vectors):
        slots = load(masks.columns, other * shape.size + 1 + v * (1 + shape.planes))
        at = column * shape.vectors + v
        store(masks.rivals, at, load(masks.rivals, at) | slots)


@helper
def _add_rivals(caps: Any, start: int, end: int, masks: Any) -> None:
    for which in range(start, end):
        first = caps.set_starts[which]
        last = caps.set_starts[which + 1] if masks.exclusive[which] else first
        for column in caps.members[first:last]:
            for other in caps.members[first:last]:
                _add_rival(column, other, masks)


@hot_kernel
def search_masks(
    graph: Any,
    caps: Any,
    outline: Any,
    options: tuple,
    masks: Any,
    state: Any,
    results: tuple,
    stop: Any,
) -> None:
    """As `search_lemmas`, without a trace."""
    shard, shards, shard_depth, enough = options
    turn, paired = 0, 0
    for column in range(len(state.score) - 1):
        _add_rival(column, column, masks)
    for lemma in range(len(outline.active)):
        prefix = outline.prefixes[outline.prefix_starts[lemma] : outline.prefix_starts[lemma + 1]]
        for place in range(len(prefix)):
            spare(caps, prefix[len(prefix) - 1 - place], True, state)
        _add_rivals(caps, paired, outline.active[lemma], masks)
        paired = outline.active[lemma]
        own = outline.active[lemma], turn, shard, shards, len(prefix) + shard_depth, enough
        # With constants for the usual degrees, the loops unroll and the unused scores drop out.
        if masks.shape.planes == 2:
            turn = _search_lemma(graph, caps, prefix, own, np.int64(2), masks, state, results, stop)
        elif masks.shape.planes == 3:
            turn = _search_lemma(graph, caps, prefix, own, np.int64(3), masks, state, results, stop)
        else:
            turn = _search_lemma(
                graph, caps, prefix, own, masks.shape.planes, masks, state, results, stop
            )
        if turn < 0:
            return
        for column in prefix:
            spare(caps, column, False, state)
        for at in range(outline.forbid_starts[lemma], outline.forbid_starts[lemma + 1]):
            _ban(outline.forbidden[at], 0, masks)
    results[2][FINISHED] = 1
