"""Answers from the definitions: explicit matrices, and plain listings of groups."""

import functools
import itertools
import json
import os
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
import stim


def corpus_path(name):
    if "QENUM_CORPUS" not in os.environ:
        pytest.skip("QENUM_CORPUS is not set")
    return Path(os.environ["QENUM_CORPUS"]) / name


def corpus(name):
    return [json.loads(line) for line in corpus_path(name).read_text().splitlines()]


def xz_rows(generators):
    strings = [stim.PauliString(g) for g in generators]
    return np.array([np.concatenate(s.to_numpy()) for s in strings], int)


def span(rows, q=2):
    elements = np.zeros((1, rows.shape[1]), int)
    for row in rows:
        elements = np.unique(np.vstack([(elements + c * row) % q for c in range(q)]), axis=0)
    return elements


def normalizer(rows, q=2):
    n = rows.shape[1] // 2
    every = np.indices((q,) * 2 * n, np.int8).reshape(2 * n, -1).T
    return every[~((every[:, :n] @ rows[:, n:].T - every[:, n:] @ rows[:, :n].T) % q).any(axis=1)]


def weights(elements):
    n = elements.shape[1] // 2
    return ((elements[:, :n] != 0) | (elements[:, n:] != 0)).sum(axis=1)


def listed_enumerators(rows, q=2):
    size = rows.shape[1] // 2 + 1
    return [
        np.bincount(weights(group), minlength=size).tolist()
        for group in (span(rows, q), normalizer(rows, q))
    ]


def listed_distance(rows, q=2):
    """The distance and the number of lightest logicals. The rows may be gauge generators."""
    group = span(rows, q)
    inside = set(map(tuple, group.tolist()))
    commuting = set(map(tuple, normalizer(rows, q).tolist()))
    centre = np.array(sorted(inside & commuting))
    dressed = normalizer(rows if len(centre) == len(group) else centre, q)
    logicals = [row for row in dressed.tolist() if tuple(row) not in inside] or centre[1:]
    counts = Counter(weights(np.array(logicals)).tolist())
    return min(counts.items())


def check_witness(generators, distance):
    strings, witness = [stim.PauliString(g) for g in generators], distance.witness
    assert witness.weight == distance.upper
    assert all(witness.commutes(string) for string in strings)
    n = len(witness)
    rows = xz_rows([s + stim.PauliString(n - len(s)) for s in [*strings, witness]])
    assert rank(rows) == rank(rows[:-1]) + (rank(rows[:-1]) < n)


def rank(rows):
    import ldpc.mod2

    return ldpc.mod2.rank(rows.astype(np.uint8))


def letters(q):
    """X^a Z^b by (a, b); for qubits the Hermitian Paulis."""
    x, z = np.roll(np.eye(q), 1, axis=0), np.diag(np.exp(2j * np.pi * np.arange(q) / q))
    power = np.linalg.matrix_power
    return {
        (a, b): power(x, a) @ power(z, b) * (1j if q == 2 and a and b else 1)
        for a in range(q)
        for b in range(q)
    }


def kron(factors):
    return functools.reduce(np.kron, factors, np.eye(1))


MONOMIALS = {
    "scalar": lambda a, b, q: [a > 0 or b > 0],
    "double": lambda a, b, q: [a > 0, b > 0],
    "refined": lambda a, b, q: [digit == e for digit in (a, b) for e in range(1, q)],
    "complete": lambda a, b, q: [
        (a, b) == other for other in ([(1, 0), (1, 1), (0, 1)] if q == 2 else list(letters(q))[1:])
    ],
}


def by_definition(m1, m2, q, kind="scalar", open_legs=()):
    """A and B as dictionaries from (E, E', exponents), summed over explicit matrices."""
    basis, n = letters(q), round(np.log(len(m1)) / np.log(q))
    closed = [leg for leg in range(n) if leg not in open_legs]
    monomial = MONOMIALS.get(kind, kind)
    a, b = Counter(), Counter()
    words = list(itertools.product(basis, repeat=len(open_legs)))
    for rest in itertools.product(basis, repeat=len(closed)):
        start = 0 * np.array(monomial(0, 0, q), int)
        exponents = tuple(sum((np.array(monomial(*f, q), int) for f in rest), start).tolist())
        operators = {}
        for word in words:
            at = dict(zip([*closed, *open_legs], rest + word))
            operators[word] = kron(basis[at[leg]] for leg in range(n))
        lefts = {word: op.conj().T @ m1 for word, op in operators.items()}
        rights = {word: op @ m2 for word, op in operators.items()}
        for e, f in itertools.product(words, repeat=2):
            a[e, f, exponents] += np.trace(lefts[e]) * np.trace(rights[f])
            b[e, f, exponents] += (lefts[e] * rights[f].T).sum()
    return a, b


def flat(enumerator):
    """One of qenum's enumerators in the form of `by_definition`."""
    if not hasattr(enumerator, "open_legs"):
        return {((), (), exponents): complex(value) for exponents, value in enumerator.items()}
    q = enumerator.q
    return {
        (*(tuple((a % q, a // q) for a in word) for word in pair), exponents): complex(value)
        for pair, terms in enumerator.entries.items()
        for exponents, value in terms.items()
    }


def assert_close(found, expected, factor=1):
    found, expected = (side if isinstance(side, dict) else flat(side) for side in (found, expected))
    scale = max(abs(factor * value) for value in expected.values())
    assert scale > 1e-9
    for key in found.keys() | expected.keys():
        assert abs(found.get(key, 0) - factor * expected.get(key, 0)) < 1e-9 * scale, key


def hermitian(size, rng):
    matrix = rng.normal(size=(size, size)) + 1j * rng.normal(size=(size, size))
    return matrix + matrix.conj().T


def unitary(size, rng):
    return np.linalg.eigh(hermitian(size, rng))[1]


def projector(generators, n):
    result = np.eye(2**n)
    for generator in generators:
        matrix = stim.PauliString(generator).to_unitary_matrix(endian="big").astype(complex)
        result = result @ (np.eye(2**n) + matrix) / 2
    return result


def qudit_projector(rows, q):
    n, basis = rows.shape[1] // 2, letters(q)
    result = np.eye(q**n)
    for row in rows:
        matrix = kron(basis[pair] for pair in zip(row[:n], row[n:]))
        result = result @ sum(np.linalg.matrix_power(matrix, e) for e in range(q)) / q
    return result
