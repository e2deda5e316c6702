"""Seeded circuits of many kinds, each with a test of the code that is read from it."""

import itertools

import numpy as np
import stim
from circuits_for_tests import (
    STYLES,
    Sample,
    random_case,
    random_sample,
    rounds_of,
    routed,
    shape,
    shape_of_code,
    stripped,
    with_swaps,
)
from codes_for_tests import random_tableau

import qenum

_REUSED = [style for style in STYLES if style != "fresh"]


def _is_one_of(*groups):
    """The code, and each of its other stages, must have the shape of one of these."""
    shapes = [(len(group[0]), shape(group)) for group in groups]

    def is_right(code):
        stages = [code, *code.origin.other_stages]
        return all(each.n < 16 and (each.n, shape_of_code(each)) in shapes for each in stages)

    return is_right


def _choice(rng, options):
    return options[rng.integers(len(options))]


def disguised(rng, route=False):
    sample, circuit, choices = random_case(rng, route)
    kind = "routed" if route else "stripped" if choices["stripped"] else "annotated"
    return kind, choices["rounds"], circuit, _is_one_of(sample.checks)


def looped(rng, route=False):
    """One round as a loop's body. Half of the routed ones lose their layout, as in OpenQASM."""
    sample, turns = random_sample(rng), _choice(rng, [2, 3, 5, 1000])
    style = _choice(rng, _REUSED[route:])
    body = stripped(rounds_of(sample, style, "none", 1, False, ticks=bool(rng.integers(2))))
    readout = stim.Circuit(f"M {' '.join(map(str, range(sample.n)))}") * int(rng.integers(2))
    circuit = body * turns + readout
    if route:
        circuit = routed(circuit, rng)
        circuit._layout = circuit.layout if rng.integers(2) else None
    return "routed loops" if route else "loops", turns, circuit, _is_one_of(sample.checks)


def _folding(checks, others, rng):
    """Gates that take each check to Z on a qubit of its own, those qubits, and the code left."""
    gates, places, strings = stim.Circuit(), [], [*checks, *others]
    for index in range(len(checks)):
        support = [q for q in strings[index].pauli_indices() if q not in places]
        step, last = stim.Circuit(), _choice(rng, support)
        for qubit in support:
            step.append(["I", "H", "H_YZ", "I"][strings[index][qubit]], [qubit])
        step.append("CX", [q for qubit in support if qubit != last for q in (qubit, last)])
        gates, strings = gates + step, [each.after(step) for each in strings]
        places.append(last)
    kept = [q for q in range(len(checks[0])) if q not in places]
    rest = [stim.PauliString([each[q] for q in kept]) for each in strings[len(checks) :]]
    return gates, places, rest


def folded_halves(rng):
    """LUCI-style rounds: half of the checks are folded onto the code's own qubits, in turn."""
    while True:
        sample = random_sample(rng)
        checks = [sample.checks[i] for i in rng.permutation(len(sample.checks))]
        if sample.is_subsystem or len(checks) < 4:
            continue
        halves = checks[::2], checks[1::2]
        foldings = [_folding(*pair, rng) for pair in (halves, halves[::-1])]
        # A folded code that leaves a qubit bare, or fixes one, has no one size.
        rests = [qenum.as_code(rest) for _, _, rest in foldings]
        if not any(r.trivial.idle_sites() or qenum.enumerators(r).A[1] for r in rests):
            break
    periods, name, tick = (
        int(rng.integers(2, 5)),
        _choice(rng, ["M", "MR"]),
        "TICK\n" * rng.integers(2),
    )
    period = stim.Circuit()
    for gates, places, _ in foldings:
        layer = stim.Circuit(f"{tick}{name} {' '.join(map(str, places))}\n{tick}")
        period += gates + layer + gates.inverse() + stim.Circuit(tick)
    every = " ".join(map(str, range(sample.n)))
    ends = [stim.Circuit(f"{gate} {every}") * int(rng.integers(2)) for gate in "RM"]
    circuit = ends[0] + period * periods + ends[1]
    circuit = with_swaps(circuit, rng) if rng.integers(2) else circuit
    return "LUCI-style", periods, circuit, _is_one_of(checks, *(rest for _, _, rest in foldings))


def honeycomb_edges(rows, columns):
    """The edges of each colour of a honeycomb on a torus. Both sizes are multiples of 3."""
    edges = [[], [], []]
    for i, j in itertools.product(range(rows), range(columns)):
        for step, (di, dj) in enumerate([(0, 0), (1, 0), (0, 1)]):
            other = 2 * ((i + di) % rows * columns + (j + dj) % columns) + 1
            edges[(i - j - step) % 3].append((2 * (i * columns + j), other))
    return edges


def floquet(rng):
    """A honeycomb code, or its CSS form of six layers, on shuffled and turned qubits."""
    edges = honeycomb_edges(3, 3)
    order, turns = rng.permutation(18), [rng.permutation(3) + 1 for _ in range(18)]
    layers = []
    for index, letter in enumerate(_choice(rng, [(0, 1, 2), (0, 2) * 3])):
        strings = [stim.PauliString(18) for _ in edges[index % 3]]
        for string, edge in zip(strings, edges[index % 3]):
            for qubit in edge:
                string[int(order[qubit])] = int(turns[qubit][letter])
        layers.append(strings)
    style, ticks = _choice(rng, ["mpp", "reset", "no reset", "one ancilla"]), bool(rng.integers(2))
    pieces = [rounds_of(Sample(each, []), style, "none", 1, False, ticks) for each in layers]
    periods = int(rng.integers(2, 7))
    circuit = stripped(sum(pieces, stim.Circuit())) * periods
    circuit += stim.Circuit(f"M {' '.join(map(str, range(18)))}") * int(rng.integers(2))
    return "Floquet", periods, circuit, _has_least_distance(layers)


def _has_least_distance(layers):
    """The stages are worked out from the flows of plain products."""

    def is_right(code):
        past, distances = stim.Circuit(), []
        for turn, layer in enumerate(layers * 3):
            past.append("MPP", layer)
            if turn >= 2 * len(layers):
                fixed = (
                    f.output_copy() for f in past.flow_generators() if not f.input_copy().weight
                )
                stage = qenum.as_code([each * each.sign for each in fixed if each.weight], n=18)
                distances.append(qenum.distance(stage).value)
        return (code.n, code.k, qenum.distance(code).value) == (18, stage.k, min(distances))

    return is_right


def preparation(rng):
    """A random state, a few of whose stabilizers are then measured once."""
    while True:
        n = int(rng.integers(5, 10))
        tableau = random_tableau(n, rng, int(rng.integers(3 * n, 8 * n)))
        state = [tableau.z_output(i) * tableau.z_output(i).sign for i in range(n)]
        if not qenum.enumerators(state).A[1]:
            break
    checks = sorted(state, key=lambda each: each.weight)[: rng.integers(1, 4)]
    round_ = rounds_of(Sample(checks, []), _choice(rng, STYLES), "none", 1, not rng.integers(4))
    return "state preparations", 1, tableau.to_circuit() + round_, _is_one_of(state)


# In each twenty seeds. Routing takes most of the time.
_KINDS = [disguised] * 10 + [looped, folded_halves, preparation] * 2 + [floquet]
_KINDS += [lambda rng: disguised(rng, True)] * 2 + [lambda rng: looped(rng, True)]


def case(seed):
    """The kind, the number of rounds, the circuit, and a test of the code that is read from it."""
    return _KINDS[seed % len(_KINDS)](np.random.default_rng(seed))


def outcome(circuit, is_right):
    try:
        return "read" if is_right(qenum.as_code(circuit)) else "another code"
    except qenum.CodeError:
        return "refused"


def luci_torus(size, rounds, dropped=(), reset=False):
    """LUCI rounds on a torus of size² qubits, which holds two logical qubits.

    Each round folds the plaquettes of every other row. The broken ones beside a dropped qubit are
    gauge operators, of which the X ones are folded in even rounds and the Z ones in odd rounds.
    """

    def at(i, j):
        return i % size * size + j % size

    def folding(turn):
        gates, bases, pairs = stim.Circuit(), {}, []
        cells = list(itertools.product(range(size), repeat=2))
        plaquettes = {c: [at(c[0] + i, c[1] + j) for i in (0, 1) for j in (0, 1)] for c in cells}
        for (i, j), (a, b, c, d) in plaquettes.items():
            if i % 2 == turn and not {a, c} & {*dropped}:
                gates.append("CX", [a, c])
            if i % 2 == turn and not {a, b, c, d} & {*dropped}:
                pairs += [c, d] if (i + j) % 2 else [a, b]
                bases |= {d: "Z"} if (i + j) % 2 else {a: "X"}
        gates.append("CX", pairs)
        for (i, j), qubits in plaquettes.items():
            if (i + j) % 2 == turn and {*qubits} & {*dropped}:
                broken = stim.PauliString(size**2)
                for qubit in {*qubits} - {*dropped}:
                    broken[qubit] = "XZ"[turn]
                first, *others = (q for q in broken.after(gates).pauli_indices() if q not in bases)
                for other in others:
                    gates.append("CX", [other, first] if turn else [first, other])
                bases[first] = "XZ"[turn]
        return gates, bases

    def layer(name, bases, every):
        qubits = [q for q in range(size**2) if q not in dropped and (every or q in bases)]
        lines = (f"{name}{b} {q}" for b in "XZ" for q in qubits if bases.get(q, "Z") == b)
        return stim.Circuit("\n".join([*lines, "TICK"]))

    foldings, name = [folding(0), folding(1)], "R"
    circuit, (gates, bases) = stim.Circuit(), foldings[1]
    for turn in range(rounds):
        circuit += layer(name, bases, not turn) + gates.inverse() + foldings[turn % 2][0]
        (gates, bases), name = foldings[turn % 2], "MR" if reset else "M"
    return circuit + layer("M", bases, True)
