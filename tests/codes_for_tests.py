"""Codes built from their textbook definitions, without qenum."""

import itertools

import numpy as np
import stim

FIVE = ["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"]
STEANE = ["IIIXXXX", "IXXIIXX", "XIXIXIX", "IIIZZZZ", "IZZIIZZ", "ZIZIZIZ"]
SHOR = [*("I" * i + "ZZ" + "I" * (7 - i) for i in (0, 1, 3, 4, 6, 7)), "XXXXXXIII", "IIIXXXXXX"]


def from_supports(n, x_supports, z_supports):
    generators = []
    for letter, supports in (("X", x_supports), ("Z", z_supports)):
        for support in supports:
            generator = stim.PauliString(n)
            for qubit in support:
                generator[int(qubit)] = letter
            generators.append(generator)
    return generators


def from_matrices(hx, hz):
    return from_supports(hx.shape[1], map(np.flatnonzero, hx), map(np.flatnonzero, hz))


def rotated_surface(d):
    supports = [], []
    for r, c in itertools.product(range(-1, d), repeat=2):
        corners = itertools.product((r, r + 1), (c, c + 1))
        face = [i * d + j for i, j in corners if 0 <= i < d and 0 <= j < d]
        kind = (r + c) % 2
        if len(face) == 4 or (len(face) == 2 and kind == (r in (-1, d - 1))):
            supports[kind].append(face)
    return from_supports(d * d, *supports)


def planar_surface(rows, columns):
    """Qubits on the even squares of a board, and checks on the odd ones."""
    board = list(itertools.product(range(2 * rows - 1), range(2 * columns - 1)))
    number = {square: i for i, square in enumerate(s for s in board if sum(s) % 2 == 0)}
    supports = [], []
    for r, c in board:
        if (r + c) % 2:
            near = [(r - 1, c), (r + 1, c), (r, c - 1), (r, c + 1)]
            supports[r % 2].append([number[square] for square in near if square in number])
    return from_supports(len(number), *supports)


def _shifts(l, m, monomials):  # noqa: E741
    x, y = np.eye(l, dtype=int), np.eye(m, dtype=int)
    return sum(np.kron(np.roll(x, i, 1), np.roll(y, j, 1)) for i, j in monomials) % 2


def bicycle_matrices(size, a, b):
    a, b = _shifts(*size, a), _shifts(*size, b)
    return np.hstack([a, b]), np.hstack([b.T, a.T])


_B = [(0, 3), (1, 0), (2, 0)]
BICYCLES = {
    72: ((6, 6), [(3, 0), (0, 1), (0, 2)], _B),
    90: ((15, 3), [(9, 0), (0, 1), (0, 2)], [(0, 0), (2, 0), (7, 0)]),
    144: ((12, 6), [(3, 0), (0, 1), (0, 2)], _B),
    288: ((12, 12), [(3, 0), (0, 2), (0, 7)], _B),
    756: ((21, 18), [(3, 0), (0, 10), (0, 17)], [(0, 5), (3, 0), (19, 0)]),
}


def bicycle(n):
    return from_matrices(*bicycle_matrices(*BICYCLES[n]))


def toric(d):
    return from_matrices(*bicycle_matrices((d, d), [(0, 0), (1, 0)], [(0, 0), (0, 1)]))


def colour(d):
    """The triangular colour code on the hexagonal lattice."""
    side = 3 * (d - 1) // 2
    points = [(a, b) for a in range(side + 1) for b in range(side + 1 - a)]
    number = {p: i for i, p in enumerate(p for p in points if (p[0] - p[1]) % 3 != 1)}
    steps = [(1, 0), (0, 1), (-1, 1), (-1, 0), (0, -1), (1, -1)]
    faces = [
        [number[a + i, b + j] for i, j in steps if (a + i, b + j) in number]
        for a, b in points
        if (a, b) not in number
    ]
    return from_supports(len(number), faces, faces)


def bacon_shor(rows, columns):
    xs = [[r * columns + c, (r + 1) * columns + c] for r in range(rows - 1) for c in range(columns)]
    zs = [[r * columns + c, r * columns + c + 1] for r in range(rows) for c in range(columns - 1)]
    return from_supports(rows * columns, xs, zs)


def five_qudit(q):
    x, z = np.array([1, 0, 0, -1, 0]), np.array([0, 1, -1, 0, 0])
    return np.array([[*np.roll(x, i), *np.roll(z, i)] for i in range(4)]) % q


def random_tableau(n, rng, gates=None):
    circuit = stim.Circuit()
    circuit.append("I", range(n))
    for _ in range(6 * n if gates is None else gates):
        circuit.append(rng.choice(["H", "S", "X", "SQRT_X", "C_XYZ"]), [int(rng.integers(n))])
        if n > 1:
            circuit.append("CX", rng.choice(n, 2, replace=False).tolist())
    return circuit.to_tableau()


def random_code(n, k, rng, gates=None):
    tableau = random_tableau(n, rng, gates)
    return [tableau.z_output(i) for i in range(n - k)]


def random_qudit_code(n, k, q, rng):
    """Rows [X|Z], scrambled by random symplectic transvections."""
    rows = np.eye(2 * n, dtype=int)[n : 2 * n - k]
    for _ in range(rng.integers(1, 4 * n)):
        v = rng.integers(0, q, 2 * n) * np.tile(rng.random(n) < 0.5, 2)
        rows = (rows + np.outer(rows[:, :n] @ v[n:] - rows[:, n:] @ v[:n], v)) % q
    return rows


def disguise(generators, rng, rotate=True):
    """Shuffle the qubits, rotate each by a Clifford, and multiply the generators together."""
    generators = [stim.PauliString(g) for g in generators]
    n = len(generators[0])
    circuit = stim.Circuit()
    for qubit in range(n):
        gate = rng.choice(["I", "H", "S", "SQRT_X", "C_XYZ", "C_ZYX"]) if rotate else "I"
        circuit.append(gate, [qubit])
        circuit.append("SWAP", [qubit, int(rng.integers(qubit))] if qubit else [])
    mixed = [g.after(circuit) for g in generators]
    for i, j in rng.integers(len(mixed), size=(12 * len(mixed), 2)):
        if i != j:
            mixed[i] = mixed[i] * mixed[j]
    return mixed
