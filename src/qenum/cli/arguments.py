"""The command's flags, and which of them go together."""

import argparse
from collections.abc import Iterator
from typing import Any

from qenum import __version__
from qenum.adapters.decoders import name_of
from qenum.adapters.experiments import FOR_OBSERVABLES
from qenum.adapters.file_sources import LAYOUTS
from qenum.adapters.files.shots import SHOT_FORMATS
from qenum.cli import exits
from qenum.runtime.errors import check_precision, whole_number
from qenum.runtime.machine import parse_memory
from qenum.runtime.tasks import time_allowed

# A flag's destination is the keyword that it has in Python. `advice` relies on this.
OF_FILES = "layout", "polynomial"
READING = "n", "k", "q", "logical_qubits", "data_qubits", "tick", "gauge", "classical", *OF_FILES
LIMITS = "time_limit", "threads", "memory_limit"
PROVING = "certificate", "hint", "checkpoint"
INPUTS = "z_path", "noise", "hint", "observables", "priors"
_FOR_CODES = "timeline", "plot", "max_weight", "bare"
# A code has faults only under --noise.
_ONLY_WITH_NOISE = *(name for name in READING if name not in FOR_OBSERVABLES), "z_path"
# The flags that go with every job, and those that go with each. The first job given is the one.
_ALWAYS = "files", *LIMITS, "compile", "faults", "observables", "priors"
_WITH_NOISE = "noise", "twirl", *READING, "z_path"
_WITH_RATE = "precision", "seed", "json", "plot", "only_observables", *_WITH_NOISE
_WITH_BOUND = *PROVING, "bare", "count", "seed", "json", "only_observables", *_WITH_NOISE
_NOISY_JOBS = {
    "decode": ("shot_format", "appended_observables", *_WITH_NOISE),
    "fault_enumerators": ("max_weight", "json", "plot", "only_observables", *_WITH_NOISE),
    "decoder": ("error_rate", "postselect", "checkpoint", *_WITH_RATE),
    "error_rate": ("postselect", *_WITH_RATE),
    "postselect": _WITH_RATE,
    "to_stim": ("noise", "twirl", *FOR_OBSERVABLES),
}
_JOBS = _NOISY_JOBS | {
    "at_least": _WITH_BOUND,
    "verify": ("claimed_distance", "bare", "seed", "json", *_WITH_NOISE),
}
_WITH_REPORT = "claimed_distance", *_FOR_CODES, *_WITH_BOUND
_RIVALS = [
    ("bare", "timeline"),
    ("only_observables", "certificate"),
    *((name, "observables") for name in (*_WITH_NOISE, "to_stim")),
]
_FOR_ONE_FILE = *PROVING, "verify", "decode", "to_stim", "observables", "z_path"


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="qenum",
        usage="qenum [options] [FILE ...]",
        description="Print the exact weight enumerators and the proven distance of quantum codes,\n"
        "or the fault distance and the error rate of noisy circuits and detector error models.",
        epilog=exits.HELP,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    switch: dict[str, Any] = {"action": "store_true", "default": None}
    add = parser.add_argument
    add(
        "files",
        nargs="*",
        metavar="FILE",
        help="a circuit, list of Paulis, matrix or error model; - is standard input",
    )
    add("-d", "--claimed-distance", type=int, metavar="D", help="a distance to confirm or refute")
    add("--at-least", type=int, metavar="D", help="only decide d >= D, for many files on all cores")
    add(
        "-t",
        "--time-limit",
        type=float,
        default=60,
        metavar="SECONDS",
        help="for each file (default 60)",
    )
    add("--faults", **switch, help="give a circuit's fault distance, not its code")
    add("--bare", **switch, help="give a subsystem code's bare distance, not its dressed one")
    add("--timeline", **switch, help="for a circuit, also print n, k and d at each tick")
    add("--max-weight", type=int, metavar="W", help="also print A and B up to this weight")
    add("--json", **switch, help="print each report as one line of JSON")
    add("--plot", metavar="IMAGE", help="save a plot; for several files, numbered from 1")
    add("--certificate", metavar="PROOF", help="write a proof of the distance to this file")
    add(
        "--verify",
        metavar="PROOF",
        help="replay a certificate; with a FILE, only if it is for that",
    )
    add(
        "--hint",
        metavar="WITNESS",
        help="a logical operator that you know, such as X0*X3*X6; for faults, a .dem file of them",
    )
    add("--checkpoint", metavar="PATH", help="keep finished work in this file, and resume from it")
    add("--threads", type=int, help="default: all cores")
    add("--memory-limit", metavar="SIZE", help="such as 2GB; default: half the memory")
    add("--compile", **switch, help="compile and cache all kernels now, as for a container image")
    add("--seed", type=int, help="for random searches and sampling (default 0)")
    add("--version", action="version", version=f"qenum {__version__}")
    add = parser.add_argument_group("faults and error rates").add_argument
    add("--observables", metavar="FILE", help="the observables of the faults whose checks are FILE")
    add("--priors", metavar="PRIORS", help="of those faults: one probability, or a file of them")
    add("--only-observables", type=_numbers, metavar="I,J,...", help="count only these as logical")
    add("--count", **switch, help="with a fault distance, count the witnesses at any cost")
    add("--fault-enumerators", **switch, help="count the trivial and logical sets of faults")
    add("--error-rate", **switch, help="give the logical error rate of the optimal decoder")
    add("--decoder", metavar="NAME", help="give that of this decoder, such as pymatching or bposd")
    add("--postselect", **switch, help="give the rate among the shots that flip no detector")
    add(
        "--noise",
        metavar="NOISE",
        help="a depolarising rate for the operations of a circuit, or for the qubits of a code; "
        "for a code also PX,PY,PZ, or a file with a triple for each qubit",
    )
    add("--twirl", **switch, help="take the Pauli twirl of channels that are no Pauli channels")
    add("--to-stim", **switch, help="print the circuit for stim, with detectors and observables")
    add("--precision", type=float, metavar="SHARE", help="of an inexact rate (default 0.1)")
    add("--decode", metavar="SHOTS", help="print the optimal decoder's answer to each shot")
    add("--shot-format", choices=SHOT_FORMATS, help="default: the suffix of SHOTS, or else 01")
    add(
        "--appended-observables",
        type=int,
        metavar="N",
        help="how many observables end each of the SHOTS, if the file leaves it open",
    )
    add = parser.add_argument_group("reading a code").add_argument
    add(
        "-z",
        "--z-file",
        dest="z_path",
        metavar="FILE",
        help="the Z checks of a CSS code whose X checks are in FILE",
    )
    add("-n", type=int, help="the number of qubits")
    add("-k", type=int, help="how many of an encoder's last inputs carry data")
    add("-q", type=int, help="the dimension of the qudits, a prime or its power (default 2)")
    add("--logical-qubits", type=_numbers, metavar="I,J,...", help="an encoder's data inputs")
    add("--data-qubits", type=_numbers, metavar="I,J,...", help="a measured circuit's data qubits")
    add("--tick", type=int, help="read a circuit's code at the TICK with this index")
    add("--gauge", **switch, help="the generators are a subsystem code's gauge generators")
    add("--classical", **switch, help="the rows are the parity checks of a classical code")
    add(
        "--layout", choices=LAYOUTS, help="how the rows hold generators, if the file leaves it open"
    )
    add("--polynomial", help="that of GF(p^m), such as x^3+x+1, for a matrix of integers")
    return parser


def _numbers(text: str) -> list[int]:
    try:
        return [int(word) for word in text.strip("[] ").split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is no list of numbers, such as 0,1,4") from None


FLAGS = {a.dest: a.option_strings[-1] for a in make_parser()._actions if a.option_strings}


def given(options: argparse.Namespace, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(options, name)) is not None}


def misfit_for_faults(options: argparse.Namespace) -> str | None:
    """Why these flags cannot go with a fault distance, or None if they can."""
    names = _FOR_CODES if options.noise is not None else (*_ONLY_WITH_NOISE, *_FOR_CODES)
    flags = [FLAGS[name] for name in given(options, names)]
    if not flags:
        return None
    verb, pronoun = ("apply", "them") if len(flags) > 1 else ("applies", "it")
    return f"{' and '.join(flags)} {verb} to codes, not to a fault distance. Leave {pronoun} out."


def job_of(options: argparse.Namespace) -> str | None:
    """The destination of the flag that asks for a job, or None for a report."""
    return next(iter(given(options, tuple(_JOBS))), None)


def misfits(options: argparse.Namespace) -> Iterator[str]:
    """Why these flags cannot go together."""
    job, names = job_of(options), given(options, tuple(vars(options))).keys()
    allowed = {job, *_ALWAYS, *(_JOBS[job] if job else _WITH_REPORT)}
    if job not in _NOISY_JOBS and not options.faults:
        allowed -= {"noise", "twirl"}
    for name in names:
        if name not in allowed and (job is None or name in ("noise", "twirl")):
            jobs = [each for each in _NOISY_JOBS if name in _NOISY_JOBS[each]]
            jobs += ["faults"] if name in _WITH_REPORT else []
            yield f"{FLAGS[name]} needs {' or '.join(FLAGS[each] for each in sorted(jobs))}"
        if job and name not in allowed:
            yield f"{FLAGS[name]} does not go with {FLAGS[job]}"
        if name in _FOR_ONE_FILE and options.files[1:]:
            yield f"{FLAGS[name]} goes with a single FILE"
        if name in (*_WITH_NOISE, "faults") and job == "verify" and not options.files:
            yield f"{FLAGS[name]} says how to read a FILE, and none is given"
    for name, rival in _RIVALS:
        if name in names and rival in names:
            yield f"{FLAGS[name]} does not go with {FLAGS[rival]}"
    if "priors" in names and "observables" not in names:
        yield "--priors needs --observables"
    if job in _NOISY_JOBS and options.noise is None:
        for name in given(options, _ONLY_WITH_NOISE):
            yield f"{FLAGS[name]} says how to read a code, which needs --noise"
    if job not in _NOISY_JOBS and options.faults and (misfit := misfit_for_faults(options)):
        yield misfit
    if [*options.files, *given(options, (*INPUTS, "verify", "decode")).values()].count("-") > 1:
        yield "standard input can be read only once"


def check_values(options: argparse.Namespace) -> None:
    """Refuse a wrong value once, before any file is read."""
    time_allowed(options.time_limit)
    parse_memory(options.memory_limit)
    if options.precision is not None:
        check_precision(options.precision)
    if options.decoder is not None:
        name_of(options.decoder)
    from_zero = dict.fromkeys(("at_least", "max_weight", "seed", "appended_observables"), 0)
    for name, least in {"claimed_distance": 1, "threads": 1, **from_zero}.items():
        if (value := getattr(options, name)) is not None:
            whole_number(value, name, least)
