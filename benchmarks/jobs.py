"""The jobs of the benchmark, by table."""

import json
import os
import sys
import timeit
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import stim

import qenum
from qenum import networks

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import codes_for_tests as codes  # noqa: E402

CORPUS = Path(os.environ.get("QENUM_CORPUS", "no corpus"))


@dataclass
class Job:
    """`build()` makes the input outside the clock, and `run(input)` is timed."""

    name: str
    build: Callable
    run: Callable
    repeats: int = 3
    long: bool = False
    needs_corpus: bool = False
    planqtn: dict = field(default_factory=dict)
    distance_method: str = ""


def records(name):
    return [json.loads(line) for line in (CORPUS / f"{name}.jsonl").read_text().splitlines()]


def disguised(generators):
    return codes.disguise(generators, np.random.default_rng(0))


def enumerate_with(**options):
    def run(source):
        result = qenum.enumerators(source() if callable(source) else source, **options)
        assert result.ok
        return result

    return run


def distances(sources):
    found = [qenum.distance(source, time_limit=600) for source in sources]
    assert all(each.exact for each in found)
    return found


def ldpc_codes():
    return [
        codes.from_supports(r["n"], r["x_checks"], r["z_checks"])
        for r in records("certified_ldpc_codes")
    ]


def best_known(keep):
    return [r["generators"] for r in records("best_known_codes") if keep(r["n"], r["k"])]


SMALL_CIRCUITS = [
    *(f"{family}_d{d}" for family in ("surface", "superdense_colour") for d in (3, 5)),
    "midout_colour_d5",
]


def fault_distances(circuits):
    found = [qenum.fault_distance(circuit) for circuit in circuits]
    assert all(each.exact for each in found)
    return found


def memory_circuit(d, rounds):
    task = "surface_code:rotated_memory_z"
    return stim.Circuit.generated(
        task, distance=d, rounds=rounds, after_clifford_depolarization=1e-3
    )


def dense_operator():
    random = np.random.default_rng(0)
    matrix = random.normal(size=(4096, 8192)).view(complex)
    return matrix + matrix.conj().T


def dense_chain():
    random, network = np.random.default_rng(0), qenum.Network()
    for index in range(20):
        legs = 3 if index in (0, 19) else 4
        network.add(index, qenum.as_lego(random.normal(size=2 << legs).view(complex)))
        if index:
            network.connect((index - 1, 0), (index, 1))
    return network


def surface(d, **options):
    return Job(
        f"rotated surface code, d = {d}",
        lambda: codes.rotated_surface(d),
        enumerate_with(),
        **options,
    )


def network_job(name, make, family, size):
    return Job(name, lambda: make, enumerate_with(), planqtn={"family": family, "size": size})


def distance_job(name, build, method="connectedClusterMW", **options):
    """`method` is codedistance's fastest exact one for this kind of code."""
    return Job(name, build, distances, distance_method=method, **options)


CELLS = np.random.default_rng(0).integers(1, 3, (6, 6))
HAMMING = [[int(letter == "X") for letter in word] for word in codes.STEANE[:3]]
SMALL_TORUS = [
    m.tolist() for m in codes.bicycle_matrices((3, 3), [(0, 0), (1, 0)], [(0, 0), (0, 1)])
]

SUITES = {
    "Enumerators from plain generators": [
        *(surface(d, planqtn={"family": "rotated", "size": d}) for d in (5, 7, 9)),
        *(surface(d) for d in (11, 13, 15)),
        Job("d = 11, disguised", lambda: disguised(codes.rotated_surface(11)), enumerate_with()),
        Job("the 748-qubit strip", lambda: codes.planar_surface(3, 150), enumerate_with()),
        Job(
            "the best known [[30,0,12]] code",
            lambda: best_known(lambda *nk: nk == (30, 0))[0],
            enumerate_with(),
            needs_corpus=True,
        ),
        Job(
            "a random dense [[32,0]] code",
            lambda: codes.random_code(32, 0, np.random.default_rng(0), 2000),
            enumerate_with(),
        ),
        Job("`analyze`, Steane code", lambda: codes.STEANE, qenum.analyze, 50),
    ],
    "Other enumerators": [
        Job(
            "double, surface d = 11",
            lambda: codes.rotated_surface(11),
            enumerate_with(kind="double"),
        ),
        Job(
            "complete, surface d = 7",
            lambda: codes.rotated_surface(7),
            enumerate_with(kind="complete"),
        ),
        Job(
            "vector on the middle qubit, surface d = 15",
            lambda: codes.rotated_surface(15),
            enumerate_with(open_legs=[112]),
        ),
        Job("a dense operator on 12 qubits", dense_operator, qenum.operator_enumerators, 1),
        *(
            Job(
                f"3-by-{length} strip, to weight 20",
                lambda n=length: codes.planar_surface(3, n),
                enumerate_with(max_weight=20),
            )
            for length in (150, 1500)
        ),
        Job("double, [[90,8,10]]", lambda: codes.bicycle(90), enumerate_with(kind="double"), 1),
        Job(
            "double, [[144,12,12]]",
            lambda: codes.bicycle(144),
            enumerate_with(kind="double", memory_limit="8GB"),
            1,
            True,
        ),
    ],
    "Networks, building included": [
        network_job("`rotated_surface(7)`", lambda: networks.rotated_surface(7), "rotated", 7),
        network_job("`planar_surface(5)`", lambda: networks.planar_surface(5), "planar", 5),
        network_job("`planar_surface(6)`", lambda: networks.planar_surface(6), "planar", 6),
        network_job(
            "`compass`, 7 by 7",
            lambda: networks.compass(np.array(["", "Z", "X"])[CELLS]),
            "compass",
            CELLS.tolist(),
        ),
        network_job(
            "`tanner`, Steane code",
            lambda: networks.tanner(HAMMING, HAMMING),
            "tanner",
            [HAMMING] * 2,
        ),
        network_job(
            "`tanner`, toric code d = 3",
            lambda: networks.tanner(*SMALL_TORUS),
            "tanner",
            SMALL_TORUS,
        ),
        network_job("`pentagon(2)`", lambda: networks.pentagon(2), "pentagon", 2),
        network_job("`pentagon(3)`", lambda: networks.pentagon(3), "pentagon", 3),
        Job("`pentagon(4)`", lambda: lambda: networks.pentagon(4), enumerate_with(), 1),
        Job(
            "double, `planar_surface(3, 150)`",
            lambda: lambda: networks.planar_surface(3, 150),
            enumerate_with(kind="double"),
            2,
        ),
        Job(
            "[[343,1,27]], Steane three times",
            lambda: lambda: networks.concatenate(*[codes.STEANE] * 3),
            enumerate_with(),
        ),
        Job("20 dense legos, 40 qubits", lambda: dense_chain, enumerate_with()),
    ],
    "Distances": [
        distance_job("[[144,12,12]], with the count", lambda: [codes.bicycle(144)]),
        distance_job("[[144,12,12]], disguised", lambda: [disguised(codes.bicycle(144))]),
        distance_job("rotated surface code, d = 25", lambda: [codes.rotated_surface(25)]),
        distance_job("64 certified LDPC codes, in all", ldpc_codes, repeats=1, needs_corpus=True),
        distance_job(
            "the slowest of them", lambda: [max(ldpc_codes(), key=seconds_of)], needs_corpus=True
        ),
        distance_job(
            "best known codes with k > 0, in all",
            lambda: best_known(lambda n, k: k),
            "BZDistMW",
            repeats=1,
            needs_corpus=True,
        ),
        Job(
            "the slowest best known code",
            lambda: [max(best_known(lambda n, k: n > 20), key=seconds_of)],
            distances,
            needs_corpus=True,
        ),
    ],
    "Circuits": [
        Job(
            "`fault_distance`, five surface and colour circuits, in all",
            lambda: [
                stim.Circuit.from_file(CORPUS / f"circuits/{name}.stim") for name in SMALL_CIRCUITS
            ],
            fault_distances,
            needs_corpus=True,
        ),
        Job(
            "`fault_distance`, surface d = 15, 15 rounds",
            lambda: [memory_circuit(15, 15)],
            fault_distances,
            1,
        ),
        *(
            Job(
                f"`fault_distance`, surface d = 11, {r:,} rounds",
                lambda r=r: [memory_circuit(11, r)],
                fault_distances,
            )
            for r in (1000, 1_000_000)
        ),
        *(
            Job(
                f"`as_code`, surface d = 25, {r:,} rounds",
                lambda r=r: memory_circuit(25, r),
                qenum.as_code,
            )
            for r in (25, 10_000)
        ),
    ],
}


def seconds_of(source):
    return timeit.timeit(lambda: qenum.distance(source), number=1)
