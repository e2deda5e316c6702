"""The rate of a decoder: its time beside scalerqec's, and how often its intervals cover.

    pip install -e ".[test,decoders]" scalerqec==1.5.0
    python benchmarks/decoder_rates.py speed [words of a job's name] [--seconds 300]
    python benchmarks/decoder_rates.py coverage

Each tool runs in a process of its own, warmed up, with the same decoder and with its checks.
"""

import argparse
import multiprocessing
import resource
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import stim
from jobs import CORPUS
from noisy_models import generated, one_basis

import qenum
from qenum.adapters.decoders import Recipe
from qenum.error_models.for_decoders import scaled
from qenum.runtime.settings import settings


def _corpus(name, scale=1, basis=lambda circuit: circuit):
    return basis(scaled(stim.Circuit.from_file(CORPUS / "circuits" / f"{name}.stim"), scale))


# Each job's circuit, decoder and precision, and whether it is timed on two cores.
JOBS = {
    **{
        f"surface, d = {d}, p = {p}, PyMatching": (
            partial(generated, d, p=p),
            "pymatching",
            0.1,
            d == 25,
        )
        for d in (7, 11, 17, 25)
        for p in (1e-3, 1e-4)
    },
    **{
        f"surface, d = {d}, p = 0.001, correlated": (
            partial(generated, d),
            "pymatching-correlated",
            0.2,
            False,
        )
        for d in (11, 15)
    },
    "[[72,12,6]], BP-OSD": (
        partial(_corpus, "bivariate_bicycle_72", 0.006, one_basis),
        "bposd",
        0.2,
        True,
    ),
    "colour, d = 9, chromobius": (
        partial(_corpus, "superdense_colour_d9", 0.1),
        "chromobius",
        0.2,
        False,
    ),
    "[[144,12,12]], relay-bp": (
        partial(_corpus, "bivariate_bicycle_144", 1, one_basis),
        "relay-bp",
        0.2,
        False,
    ),
}
# Each case's circuit and decoder, its runs, and their precision.
CASES = {
    "surface, d = 5, p = 0.001, PyMatching": (partial(generated, 5), "pymatching", 60, 0.1),
    "surface, d = 5, p = 0.001, correlated": (
        partial(generated, 5),
        "pymatching-correlated",
        40,
        0.2,
    ),
    "colour, d = 5, chromobius": (partial(_corpus, "superdense_colour_d5"), "chromobius", 50, 0.2),
    "[[18,4,4]], BP-LSD": (partial(_corpus, "bicycle_18_reference_qubits", 0.2), "bplsd", 25, 0.3),
    "[[72,12,6]], BP-LSD": (
        partial(_corpus, "bivariate_bicycle_72", 0.1, one_basis),
        "bplsd",
        25,
        0.3,
    ),
}


class _Same:
    """qenum's decoder of that name, as an object for the peer and for plain sampling."""

    def __init__(self, name, circuit):
        self._count = circuit.num_observables
        self.packed = Recipe.of(name, qenum.as_error_model(circuit), 1).compiled()

    def decode_batch(self, shots):
        return np.unpackbits(self.packed(np.packbits(shots, 1, "little")), 1, self._count, "little")


def _ours(circuit, name, precision, seconds, cores):
    rate = qenum.error_rate(
        circuit, decoder=name, precision=precision, time_limit=seconds / cores, threads=cores
    )
    return repr(rate) + "".join(f" {note}" for note in rate.notes)


def _peers(circuit, name, precision, seconds, cores):
    """Its own route to PyMatching lets it use its fastest method."""
    import scalerqec

    own = {"pymatching": "pymatching", "pymatching-correlated": "correlated"}.get(name)
    options = {"decoder": own or _Same(name, circuit), "rel_err": precision / 1.96}
    lines = str(scalerqec.logical_error_rate(circuit, seconds=seconds, **options)).splitlines()
    return " |".join(line[:120] for line in lines if "warning" in line or "LER" in line)


def _measured(tool, job, seconds):
    def cpu():
        return sum(
            sum(resource.getrusage(who)[:2])
            for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
        )

    build, name, precision, is_parallel = JOBS[job]
    tool(generated(5), "pymatching", 0.2, 5, 1)
    tool(generated(3, "color_code:memory_xyz", 1e-5), "bposd", 0.5, 1, 1)
    circuit, start, used = build(), time.perf_counter(), cpu()
    text = tool(circuit, name, precision, seconds, 1 + is_parallel)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    return (
        f"{cpu() - used:.3g} s of CPU, {time.perf_counter() - start:.3g} s, {peak:.2f} GB: {text}"
    )


def _processes(count):
    return ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), max_tasks_per_child=1)


def speed(words, seconds, tools):
    """The jobs on one core run two at a time, and the others alone."""
    runs = [(tool, job) for job in JOBS if any(w in job for w in words) for tool in tools]
    for is_alone in False, True:
        own = [run for run in runs if is_alone == (run[0] is _ours and JOBS[run[1]][3])]
        with _processes(2 - is_alone) as pool:
            futures = [pool.submit(_measured, *run, seconds) for run in own]
            for (tool, job), future in zip(own, futures):
                print(
                    job,
                    "qenum" if tool is _ours else "scalerqec",
                    future.result(),
                    sep=" | ",
                    flush=True,
                )


def _covered(case):
    """Against stim's sampler, run until its error is at most a third of that of an estimate."""
    build, name, runs, precision = CASES[case]
    circuit, failures, shots = build(), 0, 0
    decoder, sampler = _Same(name, circuit), circuit.compile_detector_sampler(seed=1)
    while failures < max((6 / precision) ** 2, 900):
        events, flips = sampler.sample(20_000, separate_observables=True, bit_packed=True)
        failures, shots = (
            failures + (decoder.packed(events) != flips).any(axis=1).sum(),
            shots + 20_000,
        )
    # At these rates qenum would often sample plainly too, which would test nothing.
    settings.samples_plainly = False
    options = {"decoder": name, "precision": precision, "threads": 1, "time_limit": 20}
    rates = [qenum.error_rate(circuit, seed=seed, **options) for seed in range(runs)]
    values, true = [rate.value for rate in rates if rate.value], failures / shots
    covered = sum(rate.lower <= true <= rate.upper for rate in rates if rate.value)
    return (
        f"{case} | {true:.3g} from {failures:,} failures | {covered} of {len(values)} cover, "
        f"{runs - len(values)} bounded | mean {np.mean(values) / true:.3f} times the truth"
    )


def coverage(words, cores):
    with _processes(cores) as pool:
        for line in pool.map(_covered, [case for case in CASES if any(w in case for w in words)]):
            print(line, flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["speed", "coverage"])
    parser.add_argument("words", nargs="*", default=[""])
    parser.add_argument("--seconds", type=float, default=300, help="of CPU for each tool and job")
    parser.add_argument("--alone", action="store_true", help="without the peer")
    parser.add_argument("--cores", type=int, default=2, help="for the coverage")
    given = parser.parse_args()
    if given.what == "speed":
        speed(given.words, given.seconds, [_ours] if given.alone else [_ours, _peers])
    else:
        coverage(given.words, given.cores)
