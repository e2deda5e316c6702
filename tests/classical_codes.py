"""Parity checks of classical codes with published parameters, and a brute-force count."""

import itertools

import numpy as np


def hamming(r):
    return np.array([[column >> bit & 1 for column in range(1, 2**r)] for bit in range(r)])


def reed_muller(order, m):
    """The dual of RM(order, m) is RM(m - order - 1, m)."""
    points = np.array(list(itertools.product([0, 1], repeat=m)))
    monomials = (c for d in range(m - order) for c in itertools.combinations(range(m), d))
    return np.array([points[:, list(each)].prod(axis=1) for each in monomials])


def cyclic(n, generator, q=2):
    """Column j is x^j modulo the monic generator polynomial, whose constant term comes first."""
    columns, power = [], np.eye(1, len(generator), dtype=int)[0]
    for _ in range(n):
        columns.append(power[:-1])
        power = np.roll(power, 1)
        power = (power - power[-1] * np.array(generator)) % q
    return np.array(columns).T


def bch(n, octal):
    """Tables of BCH codes give the generator polynomial in octal."""
    return cyclic(n, [int(bit) for bit in reversed(f"{int(octal, 8):b}")])


def golay():
    return bch(23, "5343")


def ternary_golay():
    return cyclic(11, [2, 0, 1, 2, 1, 1], 3)


def brute_force(checks, q):
    """The weight distributions of the dual code and of the code, from all q^n words."""
    n = checks.shape[1]
    words = np.array(list(itertools.product(range(q), repeat=n)))
    code = words[~(words @ checks.T % q).any(axis=1)]
    dual = words[~(words @ code.T % q).any(axis=1)]
    return [np.bincount((w != 0).sum(axis=1), minlength=n + 1).tolist() for w in (dual, code)]
