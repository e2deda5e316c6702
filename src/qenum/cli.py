"""The `qenum` command."""

import argparse
import os
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path

from qenum import CodeError, Report, Timeline, TooCostlyError, __version__, analyze, load, timeline

OK, REFUTED, BAD_INPUT, UNDECIDED, CHECK_FAILED, INTERRUPTED = 0, 1, 2, 3, 4, 130
_BY_SEVERITY = [OK, UNDECIDED, REFUTED, BAD_INPUT, CHECK_FAILED]
_EXIT_CODES = """exit codes (for several files, the gravest):
  0  the claim is confirmed, or there is none
  1  the claim is refuted
  2  bad input
  3  the claim is undecided within the time limit
  4  one of qenum's own checks failed, or the reading is in doubt"""


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="qenum",
        description="Print the exact weight enumerators and the proven distance of quantum codes.",
        epilog=_EXIT_CODES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    add = parser.add_argument
    add(
        "files",
        nargs="*",
        metavar="FILE",
        help="a circuit, list of Paulis or matrix; - is standard input",
    )
    add("-d", "--claimed-distance", type=int, metavar="D", help="a distance to confirm or refute")
    add(
        "-t",
        "--time-limit",
        type=float,
        default=60,
        metavar="SECONDS",
        help="for each file (default 60)",
    )
    add("--timeline", action="store_true", help="for a circuit, also print n, k and d at each tick")
    add("--json", action="store_true", help="print each report as one line of JSON")
    add(
        "--plot", type=Path, metavar="IMAGE", help="save a plot; for several files, numbered from 1"
    )
    add("--threads", type=int, help="default: all cores")
    add("--memory-limit", metavar="SIZE", help="such as 2GB; default: half the memory")
    add("--version", action="version", version=f"qenum {__version__}")
    add = parser.add_argument_group("reading a file").add_argument
    add(
        "-z",
        "--z-file",
        metavar="FILE",
        help="the Z checks of a CSS code whose X checks are in FILE",
    )
    add("-n", type=int, help="the number of qubits")
    add("-k", type=int, help="how many of an encoder's last inputs carry data")
    add("-q", type=int, default=2, help="the prime dimension of the qudits")
    add("--logical-qubits", type=_numbers, metavar="I,J,...", help="an encoder's data inputs")
    add("--data-qubits", type=_numbers, metavar="I,J,...", help="a measured circuit's data qubits")
    add("--tick", type=int, help="read a circuit's code at the TICK with this index")
    add(
        "--gauge",
        action="store_true",
        help="the generators are a subsystem code's gauge generators",
    )
    add("--layout", choices=["xz", "interleaved"], help="the order of a matrix's columns")
    return parser


def _numbers(text: str) -> list[int]:
    return [int(word) for word in text.split(",")]


def _exit_code(report: Report) -> int:
    if not all(report.checks.values()):
        return CHECK_FAILED
    return {"refuted": REFUTED, "undecided": UNDECIDED}.get(report.claim or "", OK)


def _report_on(name: str, plot: Path | None, options: argparse.Namespace) -> int:
    names = "n", "k", "q", "logical_qubits", "data_qubits", "tick", "gauge", "layout"
    source = sys.stdin.buffer if name == "-" else name
    with warnings.catch_warnings():
        # The report gives a doubt in full.
        warnings.filterwarnings("ignore", "The reading is in doubt")
        code = load(source, options.z_file, **{each: getattr(options, each) for each in names})
    limits = {each: getattr(options, each) for each in ("time_limit", "threads", "memory_limit")}
    try:
        ticks = timeline(code, **limits) if options.timeline else None
    except CodeError as error:
        raise CodeError(f"{name}: {error}") from error
    title = None if name == "-" else name
    report = analyze(code, claimed_distance=options.claimed_distance, title=title, **limits)
    text = (
        _json(report, ticks)
        if options.json
        else "\n\n".join(map(str, filter(None, [report, ticks])))
    )
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)
    if plot and not ticks and report.A is None:
        print(f"qenum: {name}: no plot, because A and B were not computed.", file=sys.stderr)
    elif plot:
        _save_plot(ticks or report, plot)
    return _exit_code(report)


def _json(report: Report, ticks: Timeline | None) -> str:
    if ticks is None:
        return report.to_json()
    return f'{report.to_json().removesuffix("}")}, "timeline": {ticks.to_json()}}}'


def _save_plot(result: Report | Timeline, path: Path) -> None:
    from matplotlib.figure import Figure

    try:
        result.plot(Figure(layout="constrained").subplots()).figure.savefig(path, dpi=150)
    except (OSError, ValueError) as error:
        raise CodeError(f"The plot cannot be saved as {path}: {error}") from error


def main(arguments: Sequence[str] | None = None) -> int:
    parser = _parser()
    options = parser.parse_intermixed_args(arguments)
    if not options.files and sys.stdin.isatty():
        parser.error("give a file, or pipe one in")
    names, codes = options.files or ["-"], []
    if options.z_file and len(names) > 1:
        parser.error("--z-file goes with a single FILE")
    for number, name in enumerate(names, 1):
        plot = options.plot
        if plot and len(names) > 1:
            plot = plot.with_stem(f"{plot.stem}-{number}")
        try:
            codes.append(_report_on(name, plot, options))
        except (CodeError, TooCostlyError, ImportError) as error:
            print(f"qenum: {error}", file=sys.stderr)
            codes.append(BAD_INPUT)
        except KeyboardInterrupt:
            return INTERRUPTED
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return INTERRUPTED
    return max(codes, key=_BY_SEVERITY.index)
