"""The planner's widths and estimates, the use of threads, and the share of the hardware."""

import hardware
import numpy as np
from jobs import codes, disguised
from one_job import timed

import qenum
from qenum import networks
from qenum.trellis.sweep import Sweep, slice_sums


def x_checks(n):
    return qenum.css(codes.bicycle_matrices(*codes.BICYCLES[n])[0], None)


def plans():
    """Rows of: code, width, planning time, estimated time, and the time of the run itself."""
    from qenum.enumeration.run import run_plan

    qenum.enumerators(disguised(codes.rotated_surface(7)))
    sources = {
        f"surface d = {d}, disguised": disguised(codes.rotated_surface(d)) for d in (9, 13, 15, 17)
    }
    sources |= {f"colour d = {d}": codes.colour(d) for d in (11, 15)} | {
        "toric d = 6": codes.toric(6)
    }
    sources |= {f"`pentagon({layers})`": networks.pentagon(layers) for layers in (3, 4)}
    sources |= {f"X checks of the {n}-qubit bicycle code": x_checks(n) for n in (72, 144)}
    rows = []
    for name, source in sources.items():
        planning, plan = timed(lambda source=source: qenum.plan(source))
        run = timed(lambda plan=plan: run_plan(plan))[0] if plan.seconds < 20 else None
        rows.append((name, plan.width, planning, plan.seconds, run))
    return rows


def _one_sweep(d):
    """The sweep, its state updates, and its seconds on one core for one vector of usual lanes."""
    chain = qenum.plan(codes.rotated_surface(d)).routes[0].chain
    sweep = Sweep.of(chain, 0, np.zeros(chain.closed, np.int64))
    weights = np.ones((1, 1, 4, 8))
    weights[:, :, 1:] = 101
    run, stop = slice_sums(sweep, weights, np.full((1, 8), 2**36 - 5), True), np.zeros(1, np.int64)
    return sweep, chain.cells, timed(lambda: run(sweep.slice_at(0), stop), 20)[0]


def facts():
    single, twins = hardware.arithmetic_limits()
    lines = [
        f"The arithmetic of a state update alone, in the first-level cache, takes {single:.2f} ns "
        f"step by step, and {twins:.2f} ns with two steps at once."
    ]
    for d in (15, 19):
        sweep, cells, seconds = _one_sweep(d)
        passes = sweep.schedule.passes
        moved = sum(2.0 ** int(block | live).bit_count() for _, _, block, live, _ in passes)
        traffic = hardware.traffic_limit(sweep.schedule.state_cells * 64) * moved / cells
        each = seconds / cells * 1e9
        lines.append(
            f"At d = {d} the kernel takes {each:.2f} ns, which is {single / each:.0%} of the speed "
            f"of the first loop and {twins / each:.0%} of the second. The same memory traffic "
            f"alone takes {traffic:.2f} ns."
        )
    found = ", ".join(
        f"{count} on {name}" for name, count in hardware.vector_instructions().items()
    )
    lines.append(f"Fused multiply-adds in the kernel's assembly: {found} registers.")
    code = qenum.as_code(codes.rotated_surface(17))
    one, two = (timed(lambda t=t: qenum.enumerators(code, threads=t), 3)[0] for t in (1, 2))
    lines.append(f"At d = 17, with planning, two threads are {one / two:.2f} times as fast as one.")
    return lines
