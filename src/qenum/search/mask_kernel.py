"""The search of `pruned_kernel.py` with the columns as bits of vector registers.

It walks the same tree, node for node, so the two can share out the shards of one search. It serves
problems of up to about a thousand columns that are not sifted.

A *mask* has a bit for each column, in `width` vectors. Each level has a *frame* of five masks: the
columns that are allowed, and the four binary digits of each column's number of unsatisfied checks.
*Layer* u is the mask of the allowed columns that are in at least u of those checks. The most that
the columns of a check are in is then the last layer that the check meets.
"""

from typing import Any

from qenum.runtime.jit import helper, hot_kernel, lowest_bit, stopped
from qenum.search.bit_vector import add_counts, has_any, load, splat, store, total
from qenum.search.masks import FRAME, WORDS
from qenum.search.pruned_kernel import (
    FINISHED,
    FOUND,
    NODES,
    TOP_SCORE,
    UNIT,
    list_tripped,
    record,
    spare,
)

_FIELDS = 4
# The fields of a level: the check whose columns are its children, and the end of its unsatisfied
# checks in `tripped`, which is last as in `pruned_kernel.py`.
_CHECK, _TRIPPED = 0, 3


@helper
def _is_set(words: Any, start: int, column: int) -> int:
    return words[WORDS * start + (column >> 6)] >> (column & 63) & 1


@helper
def _clear(words: Any, start: int, column: int) -> None:
    words[WORDS * start + (column >> 6)] &= ~(1 << (column & 63))


@helper
def _flip_checks(graph: Any, column: int, state: Any) -> None:
    for at in range(graph.column_starts[column], graph.column_starts[column + 1]):
        state.odd[graph.checks[at]] ^= 1


@helper
def _next_frame(graph: Any, column: int, frame: int, masks: Any, state: Any) -> None:
    """Fill the frame after this one, for the column whose checks have just been flipped."""
    frames, width = masks.frames, masks.width
    child = frame + FRAME * width
    for v in range(width):
        ones, twos = load(frames, frame + width + v), load(frames, frame + 2 * width + v)
        fours, eights = load(frames, frame + 3 * width + v), load(frames, frame + 4 * width + v)
        for at in range(graph.column_starts[column], graph.column_starts[column + 1]):
            check = graph.checks[at]
            # Subtracting borrows where adding would not carry.
            carry, down = load(masks.checks, check * width + v), splat(state.odd[check] - 1)
            ones, carry = ones ^ carry, (ones ^ down) & carry
            twos, carry = twos ^ carry, (twos ^ down) & carry
            fours, eights = fours ^ carry, eights ^ (fours ^ down) & carry
        rivals = load(masks.rivals, column * width + v)
        store(frames, child + v, load(frames, frame + v) & (rivals ^ splat(-1)))
        store(frames, child + width + v, ones)
        store(frames, child + 2 * width + v, twos)
        store(frames, child + 3 * width + v, fours)
        store(frames, child + 4 * width + v, eights)


@helper
def _fill_layers(frame: int, masks: Any) -> int:
    """Fill the layers from 2 to `TOP_SCORE`, and return a layer after which all are empty."""
    frames, layers, width = masks.frames, masks.layers, masks.width
    any2 = any3 = any4 = any5 = splat(0)
    for v in range(width):
        allowed = load(frames, frame + v)
        ones, twos = load(frames, frame + width + v), load(frames, frame + 2 * width + v)
        eights = load(frames, frame + 4 * width + v) & allowed
        from4 = load(frames, frame + 3 * width + v) & allowed | eights
        from2, from3 = twos & allowed | from4, twos & ones & allowed | from4
        from5 = from4 & (twos | ones) | eights
        store(layers, 2 * width + v, from2)
        store(layers, 3 * width + v, from3)
        store(layers, 4 * width + v, from4)
        store(layers, 5 * width + v, from5)
        store(layers, 6 * width + v, from4 & twos | eights)
        store(layers, 7 * width + v, from4 & twos & ones | eights)
        store(layers, 8 * width + v, eights)
        any2, any3, any4, any5 = any2 | from2, any3 | from3, any4 | from4, any5 | from5
    return TOP_SCORE if has_any(any5) else 1 + has_any(any2) + has_any(any3) + has_any(any4)


@helper
def _meets(check: int, layer: int, masks: Any) -> bool:
    common, width = splat(0), masks.width
    for v in range(width):
        columns = load(masks.checks, check * width + v)
        common = common | columns & load(masks.layers, layer * width + v)
    return has_any(common)


@helper
def _is_covered(graph: Any, span: tuple, left: int, top: int, masks: Any, state: Any) -> bool:
    """Whether the covering bound, from the layers up to `top`, is within the columns left."""
    begin, end = span
    excess = (end - begin - left) * UNIT
    for layer in range(2, top + 1):
        if excess <= 0:
            break
        hits = 0
        for at in range(begin, end):
            hits += _meets(state.tripped[at], layer, masks)
        excess -= hits * (graph.charges[layer - 1] - graph.charges[layer])
        # The layers are nested, so no later one has more hits.
        if excess > hits * (graph.charges[layer] - graph.charges[top]):
            break
    return excess <= 0


@helper
def _best_check(span: tuple, frame: int, top: int, masks: Any, state: Any) -> int:
    """The check to branch on, or -1 if one has no allowed column."""
    width = masks.width
    least = 1 << 62
    for at in range(span[0], span[1]):
        check, counts, most = state.tripped[at], splat(0), 1
        for v in range(width):
            both = load(masks.checks, check * width + v) & load(masks.frames, frame + v)
            counts = add_counts(counts, both)
        allowed = total(counts)
        if allowed == 0:
            return -1
        if 4 * allowed - top <= least >> 32:
            for layer in range(2, top + 1):
                most += _meets(check, layer, masks)
            least = min(least, 4 * allowed - most << 32 | check)
    return least & 0xFFFFFFFF


@helper
def _count_in_sets(caps: Any, active: int, column: int, frame: int, masks: Any, state: Any) -> bool:
    """Count the column in its sets, or out again if `frame` is -1. Says whether one was filled."""
    room, spared, filled = state.room, state.spared, False
    for at in range(masks.column_starts[column], masks.column_starts[column + 1]):
        which = masks.sets[at]
        if which >= active:
            break
        if spared[which] != column:
            room[which] -= 1 if frame >= 0 else -1
            if frame >= 0 and room[which] == 0:
                filled = True
                for place in range(caps.set_starts[which], caps.set_starts[which + 1]):
                    if caps.members[place] != spared[which]:
                        _clear(masks.frames, frame, caps.members[place])
    return filled


@helper
def _first_child(check: int, frame: int, masks: Any) -> int:
    width = masks.width
    for word in range(WORDS * width):
        both = masks.checks[WORDS * width * check + word] & masks.frames[WORDS * frame + word]
        if both != 0:
            return 64 * word + lowest_bit(both)
    return -1


@helper
def _search_lemma(
    graph: Any,
    caps: Any,
    prefix: Any,
    options: tuple,
    masks: Any,
    state: Any,
    results: tuple,
    stop: Any,
) -> int:
    """As in `pruned_kernel.py`. The first frame is left without the prefix's first column."""
    width = masks.width
    active, turn, shard, shards, shard_size, enough = options
    found, _, outcome = results
    levels, chosen, limit, fixed = state.levels, state.chosen, len(state.chosen), len(prefix)
    depth, nodes = 0, 0
    while True:
        level, frame = depth * _FIELDS, depth * FRAME * width
        if depth >= fixed:
            column = _first_child(levels[level + _CHECK], frame, masks)
        else:
            column = int(prefix[depth]) if _is_set(masks.frames, frame, prefix[depth]) else -1
        if column < 0:
            if depth == 0:
                break
            depth -= 1
            _count_in_sets(caps, active, chosen[depth], -1, masks, state)
            _flip_checks(graph, chosen[depth], state)
            continue
        _clear(masks.frames, frame, column)
        if depth + 1 == shard_size:
            turn = turn + 1 if turn + 1 < shards else 0
            if turn != shard:
                continue
        nodes += 1
        chosen[depth] = column
        _flip_checks(graph, column, state)
        begin = levels[level + _TRIPPED]
        end = list_tripped(graph, column, levels[level - 1] if depth else 0, begin, state)
        _next_frame(graph, column, frame, masks, state)
        left, in_prefix, child = limit - depth - 1, depth + 1 < fixed, frame + FRAME * width
        span, top = (begin, end), _fill_layers(child, masks)
        if begin == end and not in_prefix:
            record(graph, depth + 1, state, found, outcome)
            if outcome[FOUND] >= enough:
                return -1
        elif left > 0 and (in_prefix or _is_covered(graph, span, left, top, masks, state)):
            is_open, check = True, 0
            if _count_in_sets(caps, active, column, child, masks, state) and not in_prefix:
                top = _fill_layers(child, masks)
                is_open = _is_covered(graph, span, left, top, masks, state)
            if not in_prefix:
                check = _best_check(span, child, top, masks, state) if is_open else -1
            if check >= 0:
                if stopped(stop):
                    return -1
                depth += 1
                levels[level + _FIELDS + _CHECK], levels[level + _FIELDS + _TRIPPED] = check, end
                continue
            _count_in_sets(caps, active, column, -1, masks, state)
        _flip_checks(graph, column, state)
    outcome[NODES] += nodes
    return turn


@helper
def _add_rivals(caps: Any, start: int, end: int, masks: Any) -> None:
    """The two columns of a pair among these sets exclude each other."""
    width = masks.width
    for which in range(start, end):
        at = caps.set_starts[which]
        if caps.set_starts[which + 1] - at == 2:
            for own in range(2):
                column, other = caps.members[at + own], caps.members[at + 1 - own]
                masks.rivals[WORDS * width * column + (other >> 6)] |= 1 << (other & 63)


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
    for lemma in range(len(outline.active)):
        prefix = outline.prefixes[outline.prefix_starts[lemma] : outline.prefix_starts[lemma + 1]]
        for place in range(len(prefix)):
            spare(caps, prefix[len(prefix) - 1 - place], True, state)
        _add_rivals(caps, paired, outline.active[lemma], masks)
        paired, kept = outline.active[lemma], masks.frames[prefix[0] >> 6]
        own = outline.active[lemma], turn, shard, shards, len(prefix) + shard_depth, enough
        turn = _search_lemma(graph, caps, prefix, own, masks, state, results, stop)
        if turn < 0:
            return
        masks.frames[prefix[0] >> 6] = kept
        for column in prefix:
            spare(caps, column, False, state)
        for at in range(outline.forbid_starts[lemma], outline.forbid_starts[lemma + 1]):
            _clear(masks.frames, 0, outline.forbidden[at])
    results[2][FINISHED] = 1
