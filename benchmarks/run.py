"""Run the benchmark and its peers, and print the tables of docs/performance.md.

python benchmarks/run.py --install-peers .peers    # once
python benchmarks/run.py --peers .peers [--release FOLDER] [--long] [--write] [--only WORD]
"""

import argparse
import json
import multiprocessing
import os
import runpy
import subprocess
import sys
import venv
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from pathlib import Path

import certificates
import classical
import conversion
import dense_networks
import dense_states
import easy_cases
import fields
import first_minute
import large_codes
import numpy as np
import one_job
import planner
import proofs
import rates
import reading
import screening
import sparse
from jobs import CORPUS, SUITES, codes

import qenum

HERE = Path(__file__).parent
DOCS = HERE.parent / "docs"
PEER_PACKAGES = {
    "planqtn": ["planqtn==0.2.0", "cotengra==0.7.5"],
    "distance": ["qldpc==0.4.1", "codedistance==0.0.8"],
}
PEER_LIMIT, PLANQTN_LIMIT = 60, 90


def matrices(source):
    rows = qenum.as_code(source).to_numpy()
    x, z = np.hsplit(rows, 2)
    if (x.any(axis=1) & z.any(axis=1)).any() or not (x.any() and z.any()):
        return [rows.tolist()]
    return [x[x.any(axis=1)].tolist(), z[z.any(axis=1)].tolist()]


def measure(suite, index):
    """In a process of its own, so that the peak memory is this job's."""
    job = SUITES[suite][index]
    for warm_up in (codes.disguise(codes.colour(7), np.random.default_rng(0)), codes.bicycle(72)):
        qenum.distance(warm_up)
    qenum.enumerators(codes.colour(7))
    source = job.build()
    seconds, result = one_job.timed(lambda: job.run(source), job.repeats + (job.repeats > 1))
    row = {"seconds": seconds, "memory": one_job.peak_bytes()}
    if job.planqtn:
        row["answer"] = [[weight, count] for (weight,), count in result.A.items()]
    if job.distance_method:
        row |= {"answer": [each.value for each in result], "codes": list(map(matrices, source))}
    if job.long and isinstance(result, qenum.Enumerators):
        pure = ((sum(e), b - result.A[e]) for e, b in result.B.items() if not any(e[1:]))
        weight, count = next(pair for pair in pure if pair[1])
        row["remark"] = f"{count:,} {'X ' * (result.A.kind == 'double')}logicals of weight {weight}"
    return row


def in_new_process(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def ask_peer(python, name, warm_ups, jobs):
    command = [str(python), str(HERE / "peers.py"), name]
    done = subprocess.run(
        command, input=json.dumps([warm_ups, jobs]), capture_output=True, text=True, check=True
    )
    return [json.loads(line[7:]) for line in done.stdout.splitlines() if line.startswith("RESULT ")]


def run_peers(folder, jobs, rows):
    """Each peer's (seconds, answer) for each job. A peer uses one core, so two run side by side."""
    python = {name: folder / name / "bin" / "python" for name in PEER_PACKAGES}
    asks = []
    if wanted := [i for i, job in enumerate(jobs) if job.planqtn]:
        for share in (wanted[::2], wanted[1::2]):
            tasks = [jobs[i].planqtn | {"limit": PLANQTN_LIMIT} for i in share]
            asks.append(
                (
                    "PlanqTN",
                    share,
                    python["planqtn"],
                    "planqtn",
                    [{"family": "rotated", "size": 3}],
                    tasks,
                )
            )
    if wanted := [i for i, job in enumerate(jobs) if job.distance_method]:
        small = [matrices(codes.STEANE), matrices(codes.FIVE)]
        warm_ups = [
            {"codes": small, "method": m} for m in {jobs[i].distance_method for i in wanted}
        ]
        tasks = [
            {
                "codes": rows[i]["codes"],
                "method": jobs[i].distance_method,
                "limit": min(max(200 * rows[i]["seconds"], 10), PEER_LIMIT),
            }
            for i in wanted
        ]
        for name in ("qLDPC", "codedistance"):
            asks.append((name, wanted, python["distance"], name.lower(), warm_ups, tasks))
    with ThreadPoolExecutor(2) as pool:
        answers = list(pool.map(lambda ask: ask_peer(*ask[2:]), asks))
    peers = {}
    for (label, indices, *_), results in zip(asks, answers):
        peers.setdefault(label, {}).update(zip(indices, results))
    return peers


def duration(seconds):
    if seconds is None:
        return "not run"
    if seconds < 1:
        return f"{seconds * 1000:.3g} ms"
    return f"{seconds:.3g} s" if seconds < 180 else f"{seconds / 60:.3g} min"


def peer_cell(result, row):
    if result is None:
        return ""
    seconds, answer = result
    if seconds is None:
        return "failed"
    ratio = f"{seconds / row['seconds']:,.0f}×"
    if answer is None:
        return f"over {duration(seconds)} (over {ratio})"
    return f"{duration(seconds)} ({ratio})" + (
        "" if answer == row["answer"] else ", another answer"
    )


def table(header, rows):
    return [
        "| " + " | ".join(map(str, row)) + " |" for row in [header, ["---"] * len(header), *rows]
    ]


def plot(jobs, rows, peers):
    from matplotlib.figure import Figure

    sizes = {
        i: int(job.name.split()[-1]) ** 2
        for i, job in enumerate(jobs)
        if job.name.startswith("rotated")
    }
    axes = Figure(figsize=(6.4, 4), layout="constrained").subplots()
    axes.semilogy(sizes.values(), [rows[i]["seconds"] for i in sizes], "o-", label="qenum")
    for label, results in peers.items():
        done = sorted(i for i in results if results[i][1])
        axes.semilogy([sizes[i] for i in done], [results[i][0] for i in done], "s-", label=label)
    axes.set(xlabel="qubits", ylabel="seconds", title="Exact A and B of the rotated surface code")
    axes.set_xticks(list(sizes.values()))
    axes.grid(alpha=0.25)
    axes.legend()
    axes.figure.savefig(DOCS / "images" / "scaling.png", dpi=110)


def run_suite(suite, options):
    chosen = [
        (index, job)
        for index, job in enumerate(SUITES[suite])
        if (options.long or not job.long) and (CORPUS.exists() or not job.needs_corpus)
    ]
    jobs, rows = [job for _, job in chosen], []
    for index, job in chosen:
        rows.append(in_new_process(measure, suite, index))
        print(f"{job.name}: {duration(rows[-1]['seconds'])}", file=sys.stderr)
    peers = run_peers(options.peers, jobs, rows) if options.peers else {}
    if options.write and suite == next(iter(SUITES)):
        plot(jobs, rows, peers)
    cells = [
        [
            job.name + (f": {row['remark']}" if "remark" in row else ""),
            duration(row["seconds"]),
            f"{row['memory'] / 1e9:.2f} GB",
            *(peer_cell(results.get(i), row) for results in peers.values()),
        ]
        for i, (job, row) in enumerate(zip(jobs, rows))
    ]
    return table(["job", "qenum", "peak memory", *peers], cells)


def plan_table(*_):
    rows = [
        (name, width, *map(duration, times))
        for name, width, *times in in_new_process(planner.plans)
    ]
    return table(["code", "width", "planning", "estimate", "run"], rows)


def reading_table(*_):
    rows = [
        (
            name,
            *map(duration, seconds),
            *(f"{peak / 1e6:.0f} MB" for peak in peaks),
            f"{peer}: {duration(peer_seconds)}" if peer else "",
        )
        for name, seconds, peaks, peer, peer_seconds in in_new_process(reading.measure)
    ]
    header = ["form", "1 MB", "10 MB", "memory, 1 MB", "memory, 10 MB", "parsing alone, 10 MB"]
    return table(header, rows)


def first_minute_table(_, options):
    rows = [
        (name, *(duration(seconds) + ", undecided" * (not done) for seconds, done in results))
        for name, results in first_minute.processes(options.release)
    ]
    return table(["job", "qenum", *release_heading(options)], rows)


def limits_table(*_):
    rows = []
    for name in first_minute.OVER_THE_LIMIT:
        limit, seconds, outcome = in_new_process(first_minute.overrun, name)
        past = duration(seconds - limit) if seconds > limit else "none"
        rows.append((name, duration(limit), duration(seconds), past, outcome))
    return table(["job", "limit", "took", "past the limit", "result"], rows)


def beside_release(module, name, options):
    """The cells of a job: its result and time, its memory, and the same of the release."""
    sources = [HERE.parent / "src", *([options.release] if options.release else [])]
    (seconds, result, memory), *released = (one_job.measure(module, name, s) for s in sources)
    cells = [name, f"{result}, in {duration(seconds)}", f"{memory / 1e9:.2f} GB"]
    for taken, old, _ in released:
        said = "" if old == result else f"{old}, in "
        cells.append(f"{said}{duration(taken)} ({taken / seconds:,.1f}×)" if taken else old)
    print(*cells, sep=" | ", file=sys.stderr)
    return cells


def release_heading(options):
    if not options.release:
        return []
    return ["qenum " + runpy.run_path(options.release / "qenum" / "_version.py")["__version__"]]


def headings(options):
    return ["job", "qenum", "peak memory", *release_heading(options)]


def has_input(name):
    """The names of the corpus's files stand in backticks."""
    return CORPUS.exists() or not any(suffix in name for suffix in (".stim`", ".npz`"))


def proofs_table(_, options):
    jobs = proofs.JOBS | (proofs.LONG_JOBS if options.long else {})
    published = {name: figure for name, (_, figure) in jobs.items() if has_input(name)}
    published |= {proofs.OPEN_CODES: ""} if options.long and CORPUS.exists() else {}
    rows = [[*beside_release(proofs, name, options), figure] for name, figure in published.items()]
    return table([*headings(options), "published, on other machines"], rows)


def module_table(module, _, options):
    names = filter(has_input, module.JOBS)
    return table(headings(options), [beside_release(module, n, options) for n in names])


def conversion_table(*_):
    rows = []
    for name in conversion.JOBS:
        seconds, memory, most, peer = one_job.measure(conversion, name, HERE.parent / "src")
        stims = f"{duration(peer[0])}, with up to {peer[1]} results" if peer else ""
        rows.append(
            [name, duration(seconds), f"{memory / 1e9:.2f} GB", most and f"up to {most}", stims]
        )
    return table(conversion.COLUMNS, rows)


def classical_table(*_):
    rows = [(name, *map(duration, times)) for name, *times in in_new_process(classical.measure)]
    return table(["code", "qenum", "ldpc"], rows)


def certificates_table(*_):
    rows = []
    for name in filter(has_input, certificates.JOBS):
        d, seconds, size, replay = in_new_process(certificates.measure, name)
        rows.append((name, d, duration(seconds), f"{size / 1000:,.0f} kB", duration(replay)))
    return table(certificates.HEADINGS, rows)


def rates_table(*_):
    rows = []
    for name in filter(has_input, rates.JOBS):
        seconds, result, memory = in_new_process(rates.measure, name)
        rows.append((name, result, duration(seconds), f"{memory / 1e9:.2f} GB"))
        print(*rows[-1], sep=" | ", file=sys.stderr)
    return table(["job", "result", "qenum", "peak memory"], rows)


def decoding_table(*_):
    rows = [
        (job, name, f"{seconds * 1e6:,.{2 * (seconds < 1e-5)}f}", remark)
        for job, name, seconds, remark in in_new_process(rates.decoding)
    ]
    return table(["job", "decoder", "µs a shot", "result"], rows)


def sparse_table(*_):
    rows = [
        (f"{n:,}", order, *(f"{value:.3g}" for value in rest))
        for n, order, *rest in sparse.measure()
    ]
    return table(sparse.HEADINGS, rows)


def hardware_list(*_):
    return [f"- {line}" for line in in_new_process(planner.facts)]


def write_section(title, lines):
    """Replace what stands under this heading, if the page has it, up to the next blank line."""
    page = DOCS / "performance.md"
    before, heading, after = page.read_text().partition(f"### {title}\n\n")
    if heading:
        page.write_text(before + heading + "\n".join(lines) + "\n\n" + after.partition("\n\n")[2])


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--install-peers", type=Path, metavar="FOLDER")
    parser.add_argument("--peers", type=Path, metavar="FOLDER")
    parser.add_argument(
        "--release",
        type=Path,
        metavar="FOLDER",
        help="the src folder of a release, to compare with",
    )
    parser.add_argument("--long", action="store_true", help="also the jobs that take minutes")
    parser.add_argument("--write", action="store_true", help="update docs/performance.md")
    parser.add_argument(
        "--only", nargs="*", default=[""], help="the tables whose titles hold a word"
    )
    options = parser.parse_args()
    if options.install_peers:
        for name, packages in PEER_PACKAGES.items():
            venv.create(options.install_peers / name, with_pip=True)
            subprocess.run(
                [options.install_peers / name / "bin" / "pip", "install", *packages], check=True
            )
        return
    sections = dict.fromkeys(SUITES, run_suite) | {"Reading files": reading_table}
    sections |= {"The first minute": first_minute_table, "Time limits": limits_table}
    sections |= {"Hard distances": proofs_table, "Large sparse codes": sparse_table}
    sections |= {"Small distances": partial(module_table, easy_cases)}
    sections |= {"Searches": partial(module_table, screening)}
    sections |= {"Dense legos": partial(module_table, dense_networks)}
    sections |= {"Dense states": partial(module_table, dense_states)}
    sections |= {"Prime powers": partial(module_table, fields)}
    sections |= {"Finding detectors": conversion_table}
    sections |= {"Error rates": rates_table, "Decoding": decoding_table}
    sections |= {"Large codes": partial(module_table, large_codes)}
    sections |= {"Classical distances": classical_table, "Certificates": certificates_table}
    # The other tables are of compiled kernels, from a full cache.
    os.environ["QENUM_COMPILE"] = "always"
    subprocess.run([sys.executable, "-m", "qenum", "--compile"], check=True)
    sections |= {"Plans": plan_table, "Hardware": hardware_list}
    for title, section in sections.items():
        if any(word in title for word in options.only):
            lines = section(title, options)
            print(f"### {title}\n", *lines, "", sep="\n", flush=True)
            if options.write:
                write_section(title, lines)


if __name__ == "__main__":
    main()
