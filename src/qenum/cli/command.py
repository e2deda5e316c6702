"""Parse the flags, and run the job of each file."""

import contextlib
import io
import os
import signal
import sys
import warnings
from argparse import Namespace
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from qenum.api.certifying import CertificateFile
from qenum.api.options import Limits
from qenum.cli.advice import with_flags
from qenum.cli.arguments import INPUTS, check_values, given, job_of, make_parser, misfits
from qenum.cli.exits import BAD_INPUT, INTERRUPTED, OK, CommandError, gravest
from qenum.cli.plots import PlotFile
from qenum.cli.replays import Replay
from qenum.cli.reports import Job
from qenum.cli.screens import screen_files
from qenum.cli.terminal import Output, complain, to_stderr
from qenum.runtime import jit
from qenum.runtime.compile_choice import numba_is_off
from qenum.runtime.errors import CodeError, TooCostlyError
from qenum.runtime.warn import ReportedWarning


def run_command(arguments: Sequence[str] | None) -> int:
    try:
        output = Output()
        options = _parse(arguments, output)
        check_values(options)
        used = _files_of(options)
        _check_certificate(options, used)
        numbers = range(1, len(options.files) + 1) if len(options.files) > 1 else [None]
        plots = [
            None if options.plot is None else PlotFile.checked(options.plot, n, used)
            for n in numbers
        ]
        if arguments is None:
            _leave_at_once_if_compiling()
        with _plain_warnings():
            if options.compile:
                _compile()
            codes = [OK, *_exit_codes(options, plots, output)]
        return gravest([*codes, BAD_INPUT if output.failed else OK])
    except (CodeError, TooCostlyError) as error:
        raise CommandError(with_flags(error)) from error


def _exit_codes(options: Namespace, plots: list[Any], output: Output) -> Iterable[int]:
    if (job := job_of(options)) == "at_least":
        return screen_files(options, output)
    if job == "verify":
        return [_run(Replay(options.verify, None, options, output))]
    kind = Job
    if job is not None:
        from qenum.cli.rates import JOBS

        kind = JOBS[job]
    return (_run(kind(name, plot, options, output)) for name, plot in zip(options.files, plots))


def _files_of(options: Namespace) -> list[tuple[str, str]]:
    """Every name that may be that of a file of the job, but for its plots, each with its role."""
    inputs = [*options.files, *given(options, INPUTS).values()]
    outputs = given(options, ("checkpoint", "certificate")).items()
    return [
        *(("/dev/stdin" if name == "-" else name, "an input") for name in inputs),
        *((name, f"the {flag}") for flag, name in outputs),
    ]


def _check_certificate(options: Namespace, used: list[tuple[str, str]]) -> None:
    """Refuse a bad path before a file is read, and one that the job uses otherwise."""
    others = [name for name, role in used if role != "the certificate"]
    CertificateFile.checked(options.certificate, Limits.of(None), *others)


def _compile() -> None:
    from qenum.api.compiling import compile_kernels
    from qenum.runtime.compiler import cache_folder

    if numba_is_off():
        raise CommandError("NUMBA_DISABLE_JIT is set, so nothing can be compiled. Unset it.")
    compile_kernels()
    if (folder := cache_folder()) is None:
        raise CommandError(
            "The kernels were compiled, but no folder could be written to keep them. Set "
            "NUMBA_CACHE_DIR to one that can."
        )
    complain(f"All kernels are compiled, and cached under {folder}")


def _leave_at_once_if_compiling() -> None:
    """After Ctrl-C a library call waits for the compiler to end its pass. The command need not."""

    def interrupt(*_: Any) -> None:
        if jit.is_compiling():
            os._exit(INTERRUPTED)
        raise KeyboardInterrupt

    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        with contextlib.suppress(ValueError):
            signal.signal(signal.SIGINT, interrupt)


def _parse(arguments: Sequence[str] | None, output: Output) -> Namespace:
    parser, out, err = make_parser(), io.StringIO(), io.StringIO()
    try:
        # argparse would hide a failure to write its help.
        with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
            options = parser.parse_intermixed_args(arguments)
            if not options.files and not options.compile and options.verify is None:
                if sys.stdin is None or sys.stdin.isatty():
                    parser.error("give a file, or pipe one in")
                options.files = ["-"]
            if options.observables is not None or options.only_observables:
                options.faults = True
            for misfit in misfits(options):
                parser.error(misfit)
    except SystemExit:
        to_stderr(err.getvalue())
        if out.getvalue():
            output.print(out.getvalue().removesuffix("\n"))
        if output.failed:
            raise SystemExit(BAD_INPUT) from None
        raise
    return options


def _run(job: Job) -> int:
    if complaint := job.attempt():
        complain(complaint)
    return job.verdict


@contextlib.contextmanager
def _plain_warnings() -> Iterator[None]:
    """Each warning is a line without source code, and those in the report are not repeated."""

    def show(message: Any, *_: Any, **__: Any) -> None:
        complain(f"warning: {with_flags(message)}")

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ReportedWarning)
        warnings.showwarning = show
        yield
