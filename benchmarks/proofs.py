"""Hard distances, of shuffled codes and of circuits without coordinates."""

import inspect
from functools import partial
from types import SimpleNamespace
from unittest import mock

import numpy as np
import one_job
import stim
from jobs import CORPUS, codes, records

import qenum
from qenum.distances.bounds import Bounds

_NOISE = (
    "after_clifford_depolarization",
    "after_reset_flip_probability",
    "before_measure_flip_probability",
    "before_round_data_depolarization",
)


def _shuffled_css(hx, hz):
    random = np.random.default_rng(0)
    qubits = random.permutation(hx.shape[1])
    hx, hz = (random.permutation(checks)[:, qubits] for checks in (hx, hz))
    return lambda **limit: qenum.distance(qenum.css(hx, hz), **limit)


def _bicycle(size, a, b):
    return _shuffled_css(*codes.bicycle_matrices(size, a, b))


class _Reached(BaseException):
    pass


def _up_to(weight, *code):
    """The proof that no logical has this weight or less. Release 0.2 has to be stopped for it."""
    call, prove = _bicycle(*code), Bounds.prove
    if "at_least" in inspect.signature(qenum.distance).parameters:
        return lambda **_: call(at_least=weight + 1, time_limit=None)

    def prove_and_stop(bounds, lower, method):
        prove(bounds, lower, method)
        if lower > weight:
            raise _Reached(SimpleNamespace(lower=lower, upper=bounds.upper, exact=False))

    def stopped(**_):
        try:
            with mock.patch.object(Bounds, "prove", prove_and_stop):
                return call(time_limit=None)
        except _Reached as reached:
            return reached.args[0]

    return stopped


def _bare(circuit, names):
    """The circuit on renamed qubits, without coordinates."""
    bare = stim.Circuit()
    for step in circuit:
        if isinstance(step, stim.CircuitRepeatBlock):
            bare += _bare(step.body_copy(), names) * step.repeat_count
        elif step.name == "DETECTOR":
            bare.append(step.name, step.targets_copy())
        elif step.name not in ("QUBIT_COORDS", "SHIFT_COORDS"):
            targets = [names[t.value] if t.is_qubit_target else t for t in step.targets_copy()]
            bare.append(step.name, targets, step.gate_args_copy())
    return bare


def _faults(circuit):
    names = np.random.default_rng(0).permutation(circuit.num_qubits).tolist()
    return partial(qenum.fault_distance, _bare(circuit, names))


def _corpus(name):
    return _faults(stim.Circuit.from_file(CORPUS / "circuits" / f"{name}.stim"))


def _colour(d):
    noise = dict.fromkeys(_NOISE, 1e-3)
    return _faults(stim.Circuit.generated("color_code:memory_xyz", distance=d, rounds=d, **noise))


# Each job's input, and the published time of another program on another machine.
JOBS = {
    "[[288,12,18]]": (partial(_bicycle, *codes.BICYCLES[288]), "DistQLDPC: about 1 s"),
    "[[360,12,24]]": (
        partial(_bicycle, (30, 6), [(9, 0), (0, 1), (0, 2)], [(0, 3), (25, 0), (26, 0)]),
        "DistQLDPC: 26 s",
    ),
    "`bivariate_bicycle_72.stim`": (partial(_corpus, "bivariate_bicycle_72"), "tropidist: 0.4 s"),
    "`bivariate_bicycle_90.stim`": (partial(_corpus, "bivariate_bicycle_90"), "tropidist: 0.4 s"),
    "`bivariate_bicycle_144.stim`": (partial(_corpus, "bivariate_bicycle_144"), "tropidist: 1.4 s"),
    "`color_code:memory_xyz`, d = 9": (partial(_colour, 9), "tropidist: 33 s"),
    "`color_code:memory_xyz`, d = 11": (partial(_colour, 11), "tropidist: 240 s"),
    "`superdense_colour_d9.stim`": (partial(_corpus, "superdense_colour_d9"), ""),
}
LONG_JOBS = {
    "[[756,16,34]], up to weight 28": (
        partial(_up_to, 28, (21, 18), [(3, 0), (0, 10), (0, 17)], [(0, 5), (3, 0), (19, 0)]),
        "",
    ),
}
OPEN_CODES, _OPEN_SECONDS, _LIMIT = "open LDPC codes, 5 s each", 5, 60


def _warm_up():
    for source in codes.disguise(codes.colour(9), np.random.default_rng(0)), codes.bicycle(144):
        qenum.distance(source, time_limit=None)
    _colour(5)(time_limit=None)
    qenum.distance(codes.bicycle(288), time_limit=1)


def _open_codes():
    exact, above, below = 0, 0, 0
    for record in (listed := records("open_ldpc_codes")):
        matrices = [
            np.array([np.bincount(row, minlength=record["n"]) for row in record[key]])
            for key in ("x_checks", "z_checks")
        ]
        found = _shuffled_css(*matrices)(time_limit=_OPEN_SECONDS)
        exact += found.exact
        above += found.upper > record["upper"]
        below += found.upper < record["upper"]
    return f"{exact} of {len(listed)} exact, {above} above the best known witness, {below} below"


def _bounds(build):
    call = build()
    return lambda: one_job.bounds(call(time_limit=_LIMIT))


if __name__ == "__main__":
    _warm_up()
    proofs = {name: partial(_bounds, build) for name, (build, _) in (JOBS | LONG_JOBS).items()}
    one_job.run(proofs | {OPEN_CODES: lambda: _open_codes})
