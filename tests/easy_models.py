"""Sources whose fault distance is small or plain: bad schedules, and planted logicals."""

import itertools

import numpy as np
import stim

# The corners of a plaquette in the order of its CNOTs. A hook lies along the last two.
ACROSS = 1 + 1j, -1 + 1j, 1 - 1j, -1 - 1j
DOWN = 1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j
DIAGONAL = 1 + 1j, -1 - 1j, -1 + 1j, 1 - 1j
GOOD, HOOKS = {"X": ACROSS, "Z": DOWN}.get, {"X": DOWN, "Z": ACROSS}.get


def _layers(plaquettes, orders, data, in_step):
    """Checks that take their turns one by one commute whatever their orders."""
    for turn in [plaquettes] if in_step else [[each] for each in plaquettes]:
        for step in range(4):
            pairs = [(at, at + orders[at][step]) for at in turn]
            pairs = [pair for pair in pairs if pair[1] in data]
            yield [q for pair in pairs for q in pair[:: 1 if plaquettes[pair[0]] == "X" else -1]]


def surface_memory(d, order, basis="Z", in_step=True, p=1e-3):
    """A rotated memory of d rounds with no coordinates. `order` is asked for each X or Z check."""
    data = [complex(x, y) for x, y in itertools.product(range(1, 2 * d, 2), repeat=2)]
    plaquettes = {
        complex(2 * x, 2 * y): kind
        for x, y in itertools.product(range(d + 1), repeat=2)
        if 0 < (x if (kind := "ZX"[(x + y) % 2]) == "X" else y) < d
    }
    number = {at: index for index, at in enumerate([*data, *plaquettes])}
    orders, n, m = {at: order(kind) for at, kind in plaquettes.items()}, len(data), len(plaquettes)

    def gate(name, qubits, noise):
        targets = " ".join(str(number[at]) for at in qubits)
        return stim.Circuit(f"{name} {targets}\n{noise}({p}) {targets}\nTICK")

    def records(name, rows):
        lines = (f"{name} {' '.join(f'rec[{back}]' for back in row)}" for row in rows)
        return stim.Circuit("\n".join(lines))

    turn = gate("H", [at for at, kind in plaquettes.items() if kind == "X"], "DEPOLARIZE1")
    round_ = gate("I", data, "DEPOLARIZE1") + gate("R", plaquettes, "X_ERROR") + turn
    for pairs in _layers(plaquettes, orders, set(data), in_step):
        round_ += gate("CX", pairs, "DEPOLARIZE2")
    round_ += turn + stim.Circuit(f"M({p}) {' '.join(map(str, range(n, n + m)))}")
    own = {at: number[at] - n - m for at, kind in plaquettes.items() if kind == basis}
    corners = {at: [number[at + c] - n for c in ACROSS if at + c in number] for at in own}
    edge = [number[at] - n for at in data if (at.imag if basis == "Z" else at.real) == 1]
    return (
        gate(f"R{basis}", data, "DEPOLARIZE1")
        + (round_ + records("DETECTOR", [[back] for back in own.values()]))
        + (round_ + records("DETECTOR", [[i - m, i - 2 * m] for i in range(m)])) * (d - 1)
        + stim.Circuit(f"M{basis}({p}) {' '.join(map(str, range(n)))}")
        + records("DETECTOR", [[back - n, *corners[at]] for at, back in own.items()])
        + records("OBSERVABLE_INCLUDE(0)", [edge])
    )


def model_of(faults):
    """From the detectors of each fault and whether it flips the observable."""
    lines = (" ".join(["error(0.001)", *map("D{}".format, own)] + ["L0"] * o) for own, o in faults)
    return stim.DetectorErrorModel("\n".join(lines))


def planted(size, detectors, weight, reach=None, seed=0):
    """Random faults on 3 to 6 detectors within `reach`, among which `weight` are a logical.

    Half of all faults flip the observable, and the detectors are shuffled.
    """
    random, reach = np.random.default_rng(seed), reach or detectors
    spots = random.integers(detectors, size=(size, 1)) + random.integers(reach, size=(size, 6))
    rows = [row[:length] for row, length in zip(spots, random.integers(3, 7, size))]
    pairs = list(itertools.combinations(range(weight), 2)) * -(-3 // (weight - 1))
    shared = random.choice(reach, len(pairs), replace=False)
    rows[:weight] = [shared[[fault in pair for pair in pairs]] for fault in range(weight)]
    flips = [1, *[0] * (weight - 1), *random.integers(2, size=size - weight).tolist()]
    name = random.permutation(detectors)
    return model_of(
        (set(name[rows[at] % detectors].tolist()), flips[at]) for at in random.permutation(size)
    )
