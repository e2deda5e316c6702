"""Random states and codewords, whose density matrices would not fit."""

from functools import partial

import numpy as np
import one_job

import qenum


def _codewords(q, n, count):
    words = np.random.default_rng(0).normal(size=(count, 2 * q**n)).view(complex)

    def call():
        found = qenum.enumerators(list(words), q=q, memory_limit="2 GB")
        assert found.ok
        return f"A_{n} = {found.A[n]:.7g}"

    return call


JOBS = {
    "a random state of 14 qubits": partial(_codewords, 2, 14, 1),
    "a random state of 16 qubits": partial(_codewords, 2, 16, 1),
    "32 random codewords of 14 qubits": partial(_codewords, 2, 14, 32),
    "a random state of 9 qutrits": partial(_codewords, 3, 9, 1),
    "a random state of 7 ququarts": partial(_codewords, 4, 7, 1),
}

if __name__ == "__main__":
    one_job.run(JOBS)
