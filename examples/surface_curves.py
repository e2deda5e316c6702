"""The logical error rate of PyMatching on the surface code, far below what sampling can reach.

Give a file name for the plot. The crosses are sinter's samples, as far as they see failures.
"""

import math
import sys

import sinter
import stim

import qenum

P = 0.001
NOISE = [1e-4, 2e-4, 5e-4, 1e-3, 2e-3, 3e-3, 5e-3]


def memory(d: int, p: float) -> stim.Circuit:
    return stim.Circuit.generated(
        "surface_code:rotated_memory_z",
        distance=d,
        rounds=d,
        after_clifford_depolarization=p,
        after_reset_flip_probability=p,
        before_measure_flip_probability=p,
        before_round_data_depolarization=p,
    )


def main(image: str, distances: range = range(3, 17, 2), shots: int = 100_000) -> None:
    ax, colours = None, {}
    for d in distances:
        rate = qenum.error_rate(memory(d, P), decoder="pymatching", precision=0.2)
        print(f"d = {d}: {rate:.1e} in a shot, {rate.per_round(d):.1e} in a round")
        scales = [p / P for p in NOISE]
        ax = rate.plot(ax, scales=scales, p=P, label=f"d = {d}", time_limit=math.inf)
        colours[d] = ax.lines[-1].get_color()
    tasks = [
        sinter.Task(circuit=memory(d, p), json_metadata=[d, p])
        for d in distances
        for p in NOISE[3:]
    ]
    for stats in sinter.collect(
        num_workers=2, tasks=tasks, decoders=["pymatching"], max_shots=shots, max_errors=200
    ):
        d, p = stats.json_metadata
        if stats.errors >= 30:
            ax.plot(p, stats.errors / stats.shots, "x", ms=9, color=colours[d])
    ax.figure.savefig(image, dpi=110)


if __name__ == "__main__":
    main(*sys.argv[1:])
