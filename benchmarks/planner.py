"""The planner's widths and estimates, the use of threads, and the share of the hardware."""

import time

import hardware
import numpy as np
from jobs import codes, disguised

import qenum
from qenum import networks


def timed(work, repeats=1):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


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


def _one_sweep(d, **options):
    """The plan, and the seconds and state updates of one vector of its lanes on one core."""
    plan = qenum.plan(codes.rotated_surface(d), **options)
    route = plan.routes[0]
    tasks = route.tasks()
    task = tasks[len(tasks) // 2]
    weights, moduli, *slices = task.arguments
    arguments = task.shared, weights[:1], moduli[:1], *slices, np.zeros(1, np.int64)
    return plan, route, timed(lambda: task.function(*arguments), 5 if d < 20 else 1)[0]


def facts():
    limit, lines = hardware.arithmetic_limit(), []
    for d in (15, 19):
        _, route, seconds = _one_sweep(d)
        schedule, cells = route.sweep.schedule, route.chain.cells
        moved = sum(
            2.0 ** int(block | live).bit_count() for _, _, block, live, _ in schedule.passes
        )
        traffic = hardware.traffic_limit(schedule.state_cells * 64) * moved / cells
        each = seconds / cells * 1e9
        lines.append(
            f"At d = {d} a state update takes {each:.2f} ns. The same arithmetic alone, in the "
            f"first-level cache, takes {limit:.2f} ns, and the same memory traffic alone "
            f"{traffic:.2f} ns. The kernel reaches {max(limit, traffic) / each:.0%} of the tighter "
            f"limit, and {(limit + traffic) / each:.0%} of the two in turn."
        )
    found = ", ".join(
        f"{count} on {name}" for name, count in hardware.vector_instructions().items()
    )
    lines.append(f"Fused multiply-adds in the kernel's assembly: {found} registers.")
    code = qenum.as_code(codes.rotated_surface(17))
    one, two = (timed(lambda t=t: qenum.enumerators(code, threads=t), 3)[0] for t in (1, 2))
    lines.append(f"At d = 17 two threads are {one / two:.2f} times as fast as one.")
    plan, route, seconds = _one_sweep(25, memory_limit="12GB")
    sweeps = route.points.vectors
    lines.append(
        f"At d = 25 the plan has width {plan.width}. One of its {sweeps:,} sweeps takes "
        f"{seconds:.0f} s and {route.task_memory / 1e9:.1f} GB, which projects to "
        f"{sweeps * seconds / 3600:.1f} core-hours."
    )
    return lines
