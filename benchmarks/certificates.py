"""The time to write a certificate, its size, and the time to replay it."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import stim
from jobs import CORPUS, codes
from noisy_models import generated
from one_job import timed

import qenum

HEADINGS = "source", "d", "call", "file", "replay"


def _bicycle(n):
    hx, hz = codes.bicycle_matrices(*codes.BICYCLES[n])
    qubits = np.random.default_rng(0).permutation(n)
    return partial(qenum.distance, qenum.css(hx[:, qubits], hz[:, qubits]))


def _circuit(name):
    return partial(qenum.fault_distance, stim.Circuit.from_file(CORPUS / "circuits" / name))


JOBS = {
    "[[144,12,12]]": partial(_bicycle, 144),
    "[[288,12,18]]": partial(_bicycle, 288),
    "`bivariate_bicycle_72.stim`": partial(_circuit, "bivariate_bicycle_72.stim"),
    "`bivariate_bicycle_144.stim`": partial(_circuit, "bivariate_bicycle_144.stim"),
    "surface circuit, d = 11": lambda: partial(qenum.fault_distance, generated(11)),
}


def measure(name):
    """The distance, the seconds of the call, the file's bytes and the seconds of the replay."""
    call = JOBS[name]()
    call()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "proof")
        seconds, found = timed(partial(call, certificate=path))
        replay, verified = timed(partial(qenum.verify, path))
        assert verified.value == found.value
        return found.value, seconds, path.stat().st_size, replay
