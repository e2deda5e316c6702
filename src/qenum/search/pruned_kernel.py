"""The search behind the lemmas of `lemmas.py`: grow a prefix towards a lightest solution.

As in `cluster_kernel.py`, a node picks a check that its columns leave unsatisfied, and tries each
allowed column of that check, banning it from the later branches. A column is also banned while it
belongs to a set whose cap has been reached.

A node is closed by the *covering bound*. Each unsatisfied check needs one of its allowed columns.
Let u be the most unsatisfied checks that any of those is in, and charge the check 1/u. No allowed
column is then charged more than 1 by all its checks together. So the sum of the charges is at most
the number of columns that are still needed. Charges are rounded down to whole parts of `UNIT`.

What the charges leave of the columns to come is the *slack*. If it is less than 1 - 1/u, a check's
columns that are in no other unsatisfied check need not be tried: once the rest have been tried and
banned, the check is charged 1, and the bound closes the node.

Where checks are wide, a node that stays open is *sifted*. A column's *load* is what its checks are
charged together. The argument needs only that no allowed column has a load over 1, so each charge
in turn is raised until one of its columns reaches 1. The loads of the columns still needed add up
to at least all the charges. With a slack of s, no needed column can therefore have a load under
1 - s, and such columns are not tried.

All arrays are flat, so the uncompiled kernel runs on lists. Indices are unsigned, which spares the
compiled one its tests for negative ones.
"""

from typing import Any

from qenum.runtime.jit import helper, kernel, stopped

# Divisible by all numbers up to 16, so that the usual charges are exact.
UNIT = 720_720
# A column's score is the number of its unsatisfied checks, less this for each ban on it.
BAN = 1 << 14
# Scores from this one up count alike, which `mask_kernel.py` needs.
TOP_SCORE = 8
# The fields of `outcome`: the size of the tree, the number of solutions met, the number of tokens
# in the trace, and whether the search ran to its end.
NODES, FOUND, TOKENS, FINISHED = range(4)
# In a trace, a column opens a node, and these tokens close a node and end a lemma.
CLOSE, END_OF_LEMMA = -1, -2
FIELDS = 4
# The fields of a level: where its children begin in `children`, the next of them, their end, and
# the end of its checks in `odd_checks`.
FIRST, NEXT, END, ODD_END = range(FIELDS)


@helper
def _toggle(graph: Any, column: int, state: Any) -> None:
    score, odd = state.score, state.odd
    for at in range(graph.column_starts[column], graph.column_starts[column + 1]):
        check = graph.checks[at]
        change = 1 - 2 * odd[check]
        odd[check] += change
        for place in range(graph.check_starts[check], graph.check_starts[check + 1]):
            score[graph.members[place]] += change


@helper
def _count_in_sets(caps: Any, active: int, column: int, change: int, state: Any) -> None:
    """Count the column in its sets if `change` is 1, and out again if it is -1."""
    score, room, spared = state.score, state.room, state.spared
    for at in range(caps.column_starts[column], caps.column_starts[column + 1]):
        which = caps.sets[at]
        if which >= active:
            break
        if spared[which] != column:
            before = room[which]
            room[which] = before - change
            if 2 * before == change + 1:
                for place in range(caps.set_starts[which], caps.set_starts[which + 1]):
                    score[caps.members[place]] -= change * BAN
                score[spared[which]] += change * BAN


@helper
def _list_odd(graph: Any, column: int, begin: int, end: int, state: Any) -> int:
    """Append the checks that are unsatisfied now to those before the column. Returns the end."""
    odd, odd_checks, top = state.odd, state.odd_checks, end
    for at in range(begin, end):
        odd_checks[top] = odd_checks[at]
        top += odd[odd_checks[at]]
    for at in range(graph.column_starts[column], graph.column_starts[column + 1]):
        odd_checks[top] = graph.checks[at]
        top += odd[graph.checks[at]]
    return top


@helper
def _slack(graph: Any, begin: int, end: int, left: int, state: Any) -> int:
    """Charge the checks, and return the slack. It is negative if the node is closed."""
    slack = left * UNIT
    for at in range(begin, end):
        check, most = state.odd_checks[at], 0
        for place in range(graph.check_starts[check], graph.check_starts[check + 1]):
            most = max(most, state.score[graph.members[place]])
        slack -= graph.charges[most]
        state.charged[check] = graph.charges[most]
        if slack < 0:
            break
    return slack


@helper
def _branch(graph: Any, begin: int, end: int, slack: int, top: int, state: Any) -> int:
    """List the children of the check that has the fewest. Returns their end."""
    best, least = 0, 1 << 62
    for at in range(begin, end):
        check, count = state.odd_checks[at], 0
        floor = state.charged[check] + slack < UNIT
        for place in range(graph.check_starts[check], graph.check_starts[check + 1]):
            count += state.score[graph.members[place]] > floor
        # Among equals, a column that satisfies several checks is best tried early, since banning
        # it raises the bound for all its siblings.
        cost = 2 * count + (state.charged[check] == UNIT) << 32 | check
        if cost < least:
            best, least = check, cost
    return _list_children(graph, best, state.charged[best] + slack < UNIT, top, state)


@helper
def _add_load(graph: Any, check: int, charge: int, state: Any) -> None:
    for place in range(graph.check_starts[check], graph.check_starts[check + 1]):
        state.load[graph.members[place]] += charge


@helper
def _raise_charges(graph: Any, begin: int, end: int, slack: int, state: Any) -> int:
    """Fill `load`, and charge each check all that its columns can bear. Returns the slack."""
    score, load = state.score, state.load
    for at in range(begin, end):
        _add_load(graph, state.odd_checks[at], state.charged[state.odd_checks[at]], state)
    for at in range(begin, end):
        check, most = state.odd_checks[at], 0
        for place in range(graph.check_starts[check], graph.check_starts[check + 1]):
            column = graph.members[place]
            most = max(most, load[column] * (score[column] > 0))
        if most < UNIT:
            slack -= UNIT - most
            if slack < 0:
                break
            _add_load(graph, check, UNIT - most, state)
    return slack


@helper
def _sift(graph: Any, begin: int, end: int, slack: int, first: int, state: Any) -> tuple[int, int]:
    """List the children of the check that has the fewest, after its columns that are sifted out.

    Those are banned at once. Returns where the children begin and end.
    """
    score, load = state.score, state.load
    slack = _raise_charges(graph, begin, end, slack, state)
    best, least, live, top = -1, 1 << 62, first, first
    for at in range(begin, end if slack >= 0 else begin):
        check, most, allowed = state.odd_checks[at], 0, 0
        for place in range(graph.check_starts[check], graph.check_starts[check + 1]):
            column = graph.members[place]
            most = max(most, score[column])
            allowed += (score[column] > 0) & (load[column] + slack >= UNIT)
        if allowed == 0:
            best = -1
            break
        if 4 * allowed - most < least:
            best, least = check, 4 * allowed - most
    if best >= 0:
        for place in range(graph.check_starts[best], graph.check_starts[best + 1]):
            column = graph.members[place]
            if score[column] > 0 and load[column] + slack < UNIT:
                state.children[live] = column
                score[column] -= BAN
                live += 1
        top = _list_children(graph, best, 0, live, state)
    for at in range(begin, end):
        check = state.odd_checks[at]
        for place in range(graph.check_starts[check], graph.check_starts[check + 1]):
            load[graph.members[place]] = 0
    return live, top


@helper
def _list_children(graph: Any, check: int, floor: int, top: int, state: Any) -> int:
    for place in range(graph.check_starts[check], graph.check_starts[check + 1]):
        state.children[top] = graph.members[place]
        top += state.score[graph.members[place]] > floor
    return top


@helper
def record(graph: Any, size: int, state: Any, found: Any, outcome: Any) -> None:
    """Keep the undetectable set of the first `size` chosen columns, if it is a solution."""
    words, is_logical = graph.obs_words, False
    for word in range(words):
        obs = 0
        for depth in range(size):
            obs ^= graph.observables[state.chosen[depth] * words + word]
        is_logical |= obs != 0
    if is_logical:
        width = len(state.chosen)
        if (outcome[FOUND] + 1) * width <= len(found):
            for depth in range(width):
                found[outcome[FOUND] * width + depth] = state.chosen[min(depth, size - 1)]
        outcome[FOUND] += 1


@helper
def _note(token: int, trace: Any, outcome: Any) -> None:
    if outcome[TOKENS] < len(trace):
        trace[outcome[TOKENS]] = token
    outcome[TOKENS] += 1


@helper
def spare(caps: Any, column: int, in_prefix: bool, state: Any) -> None:
    """Put the column first in the order, or back in its place."""
    for at in range(caps.column_starts[column], caps.column_starts[column + 1]):
        which = caps.sets[at]
        if caps.first[which] != len(state.score) - 1:
            state.spared[which] = column if in_prefix else caps.first[which]


@helper
def _search_lemma(
    graph: Any, caps: Any, prefix: Any, options: tuple, state: Any, results: tuple, stop: Any
) -> int:
    """Leave `state` as it was and return the shards' turn, or return -1 if cut short."""
    active, turn, shard, shards, shard_size, enough = options
    found, trace, outcome = results
    score, levels, children, chosen = state.score, state.levels, state.children, state.chosen
    limit, fixed, tracing = len(chosen), len(prefix), len(trace) > 0
    depth, nodes, level = 0, 0, 0
    children[0] = prefix[0]
    levels[NEXT], levels[END] = 0, 1
    while True:
        if levels[level + NEXT] == levels[level + END]:
            for at in range(levels[level + FIRST], levels[level + END]):
                score[children[at]] += BAN
            if tracing and depth >= fixed:
                _note(CLOSE, trace, outcome)
            if depth == 0:
                break
            depth, level = depth - 1, level - FIELDS
            _count_in_sets(caps, active, chosen[depth], -1, state)
            _toggle(graph, chosen[depth], state)
            continue
        column = children[levels[level + NEXT]]
        levels[level + NEXT] += 1
        score[column] -= BAN
        if depth + 1 == shard_size:
            turn = turn + 1 if turn + 1 < shards else 0
            if turn != shard:
                continue
        nodes += 1
        chosen[depth] = column
        if tracing and depth >= fixed:
            _note(column, trace, outcome)
        _toggle(graph, column, state)
        begin = levels[level + ODD_END]
        end = _list_odd(graph, column, levels[level - 1] if depth else 0, begin, state)
        first = levels[level + END]
        live = top = first
        left, in_prefix = limit - depth - 1, depth + 1 < fixed
        if begin == end and not in_prefix:
            record(graph, depth + 1, state, found, outcome)
            if outcome[FOUND] >= enough:
                return -1
        elif in_prefix or not caps.dear or _slack(graph, begin, end, left, state) >= 0:
            _count_in_sets(caps, active, column, 1, state)
            if in_prefix:
                children[top] = prefix[depth + 1]
                top += left > 0 and score[children[top]] >= 0
            else:
                slack = _slack(graph, begin, end, left, state)
                if slack >= 0 and graph.sifted:
                    live, top = _sift(graph, begin, end, slack, first, state)
                elif slack >= 0:
                    top = _branch(graph, begin, end, slack, top, state)
            if top > first:
                if stopped(stop):
                    return -1
                depth, level = depth + 1, level + FIELDS
                levels[level + FIRST], levels[level + NEXT] = first, live
                levels[level + END], levels[level + ODD_END] = top, end
                continue
            _count_in_sets(caps, active, column, -1, state)
        if tracing and not in_prefix:
            _note(CLOSE, trace, outcome)
        _toggle(graph, column, state)
    outcome[NODES] += nodes
    return turn


@kernel(slowdown=70, compile_seconds=2.5, allocates=False)
def search_lemmas(
    graph: Any, caps: Any, outline: Any, options: tuple, state: Any, results: tuple, stop: Any
) -> None:
    """Search one shard of every lemma, until `enough` solutions have been met.

    All shards walk the top of each tree, and take turns at the nodes `shard_depth` below its
    prefix. A row of `found` is as long as the limit, and a shorter word repeats its last column.
    """
    shard, shards, shard_depth, enough = options
    _, trace, outcome = results
    turn = 0
    for lemma in range(len(outline.active)):
        prefix = outline.prefixes[outline.prefix_starts[lemma] : outline.prefix_starts[lemma + 1]]
        for place in range(len(prefix)):
            spare(caps, prefix[len(prefix) - 1 - place], True, state)
        own = outline.active[lemma], turn, shard, shards, len(prefix) + shard_depth, enough
        turn = _search_lemma(graph, caps, prefix, own, state, results, stop)
        if turn < 0:
            return
        _note(END_OF_LEMMA, trace, outcome)
        for column in prefix:
            spare(caps, column, False, state)
        for at in range(outline.forbid_starts[lemma], outline.forbid_starts[lemma + 1]):
            state.score[outline.forbidden[at]] -= BAN
    outcome[FINISHED] = 1
