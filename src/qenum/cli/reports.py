"""The command's work on one file: read it, analyse it, and print the result."""

import contextlib
import io
import os
import sys
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from qenum import Code, CodeError, Report, analyze, distance, enumerators, load, timeline
from qenum.adapters.fault_files import read_fault_file, read_matrix_files
from qenum.adapters.files.noise_tables import noise_table, numbers_in, typed_noise
from qenum.adapters.files.recognise import read_bytes
from qenum.adapters.sources import Reading
from qenum.algebra.checks import merge_checks
from qenum.api.analysis import report_on
from qenum.api.error_models import fault_file, is_model, model_of, stands_for_faults
from qenum.api.fault_analysis import analyze_faults
from qenum.api.options import Limits
from qenum.api.stages import stages_of
from qenum.cli import exits
from qenum.cli.advice import with_flags
from qenum.cli.arguments import FLAGS, LIMITS, OF_FILES, READING, given, misfit_for_faults
from qenum.cli.exits import CommandError
from qenum.cli.plots import PlotFile
from qenum.cli.terminal import Output, complain, decoded
from qenum.cli.witnesses import FOR_FAULTS, typed_witness, witness_in
from qenum.error_models.model import ErrorModel
from qenum.report.faults import FaultReport
from qenum.report.result import Result, reworded, text_of
from qenum.runtime.errors import Reason, distinct_indices
from qenum.runtime.messages import marked
from qenum.runtime.printable import printable

_NOT_ASKED = "‹at_least› asks only for a bound on the distance."


def shown_name(name: str) -> str:
    return "<stdin>" if name == "-" else printable(decoded(name))


@dataclass(frozen=True)
class InputFile:
    """A file's bytes. They are kept because a pipe can be read only once."""

    name: str
    data: bytes

    @classmethod
    def read(cls, name: str) -> "InputFile":
        try:
            if name == "-" and sys.stdin is None:
                raise CodeError("Standard input is closed.")
            return cls(shown_name(name), read_bytes(sys.stdin.buffer if name == "-" else name))
        except CodeError as error:
            raise CommandError(f"{shown_name(name)}: {with_flags(error)}") from error

    def open(self) -> io.BytesIO:
        file = io.BytesIO(self.data)
        file.name = self.name
        return file


@dataclass
class Job:
    """One file's run.

    Attributes:
        verdict: The exit code of the printed report. It outlasts a failure in a later step.
        _sharing: The limits that differ from the flags, as other files run beside this one.
    """

    name: str
    plot: PlotFile | None
    options: Namespace
    output: Output
    verdict: int = exits.OK
    _sharing: dict[str, Any] = field(default_factory=dict)

    def run(self) -> None:
        options, file = self.options, self._file()
        source = self._budget.within(lambda: self._read(file))
        proof = given(options, ("certificate", "checkpoint", "seed", "bare", "count", "at_least"))
        if options.hint is not None:
            proof["hint"] = self._hint(source)
        if isinstance(source, ErrorModel):
            proof |= self._limits() | {"observables": self._chosen(source)}
            self._judge(analyze_faults(source, options.claimed_distance, self._title, **proof))
        elif options.count:
            raise CodeError(
                "--count is for the faults of a circuit. Add --faults. For a code leave it out, "
                "since its count is given wherever that is cheap."
            )
        elif options.at_least is not None:
            found = distance(source, **self._limits(), **proof)
            self._judge(replace(report_on(source, found, {}, _NOT_ASKED), title=self._title))
        else:
            self._analyze(source, proof)

    def _analyze(self, source: Code, proof: dict[str, Any]) -> None:
        options, title, limits = self.options, self._title, self._limits
        seed = given(options, ("seed",))
        ticks = timeline(source, **limits(1 / 2), **seed) if options.timeline else None
        proof |= limits(1 if options.max_weight is None else 1 / 2)
        report = analyze(source, claimed_distance=options.claimed_distance, title=title, **proof)
        report = replace(report, timeline=ticks)
        try:
            if options.max_weight is not None:
                saving = limits() | given(options, ("checkpoint",))
                report = _with_low_weights(report, source, options.max_weight, saving)
        finally:
            self._judge(report)
        if self.plot and not ticks and report.A is None:
            complain(f"{shown_name(self.name)}: no plot, because A and B were not computed.")
        elif self.plot:
            titled = replace(reworded(report, with_flags), title=title and shown_name(self.name))
            self.plot.save(ticks or titled)

    def attempt(self) -> str | None:
        """Run, and return the complaint if that fails. The verdict then covers the failure."""
        try:
            self.run()
        except (KeyboardInterrupt, BrokenPipeError):
            raise
        except BaseException as error:  # A panic in Qiskit's Rust code is no Exception.
            code, message = exits.explain(error)
            self.verdict = exits.gravest([code, self.verdict])
            return message if isinstance(error, CommandError) else self._about(message)
        return None

    @property
    def _title(self) -> str | None:
        return None if self.name == "-" else decoded(self.name)

    @cached_property
    def _budget(self) -> Limits:
        """Reading the source and all the calls on it share one time limit, from its first use."""
        return Limits.of(self.options.time_limit)

    def _limits(self, share: float = 1) -> dict[str, Any]:
        seconds = share * self._budget.seconds_left
        return given(self.options, LIMITS) | self._sharing | {"time_limit": seconds}

    def _about(self, message: str) -> str:
        """The library's message, with flags in its advice and the files' names untouched."""
        names = [shown_name(name) for name in (self.name, self.options.z_path) if name is not None]
        starts = [f"{each}: " for each in (" and ".join(names), *names)]
        start = next(filter(message.startswith, starts), starts[0])
        return start + with_flags(marked(message).removeprefix(start))

    def _file(self) -> InputFile:
        return InputFile.read(self.name)

    def _hint(self, source: Code | ErrorModel) -> Any:
        if isinstance(source, Code):
            return typed_witness(self.options.hint)
        try:
            file = InputFile.read(self.options.hint)
        except CommandError as error:
            raise CommandError(f"{error} {FOR_FAULTS}") from error
        return witness_in(file.open())

    def _chosen(self, source: ErrorModel) -> tuple[int, ...] | None:
        chosen = self.options.only_observables
        return chosen and distinct_indices(chosen, source.num_observables, "only_observables")

    def _noise(self) -> Any:
        if (typed := self.options.noise) is None:
            return None
        if (noise := typed_noise(typed)) is not None:
            return noise
        if typed != "-" and not os.path.exists(typed):
            raise CodeError(
                f"--noise “{typed}” is no decimal rate, no triple such as 0.01,0,0.02, and no file."
            )
        table = InputFile.read(typed)
        with about(table):
            return noise_table(table.data)

    def _reading(self) -> Reading:
        """That of a file which stands for its faults."""
        for name in given(self.options, (*OF_FILES, "z_path")):
            raise CodeError(f"{FLAGS[name]} does not apply to a circuit or an error model.")
        return Reading(**given(self.options, READING))

    def _faults(self, file: InputFile) -> ErrorModel:
        options, twirl = self.options, bool(self.options.twirl)
        if options.observables is not None:
            observables, priors = InputFile.read(options.observables), options.priors
            return read_matrix_files(file.open(), observables.open(), priors and _priors(priors))
        noise = self._noise()
        try:
            held = read_fault_file(file.open()) if noise is None else fault_file(file.open())
        except CodeError as error:
            if not Reason.NO_FAULTS.explains(error):
                raise
            raise CodeError(f"{marked(error)} For a code, give ‹noise=›, such as 0.01.") from error
        if held and (noise is None or stands_for_faults(held.source)):
            return model_of(file.open(), held, noise, twirl, self._reading())
        return model_of(self._code(file), None, noise, twirl, Reading())

    def _code(self, file: InputFile) -> Code:
        z_path = self.options.z_path
        z_file = None if z_path is None else InputFile.read(z_path).open()
        return load(file.open(), z_file, **given(self.options, READING))

    def _read(self, file: InputFile) -> Code | ErrorModel:
        if self.options.faults:
            return self._faults(file)
        try:
            return self._code(file)
        except CodeError:
            # An error model holds no code, so it needs no flag to ask for its faults.
            if not ((held := fault_file(file.open())) and is_model(held.source)):
                raise
        if misfit := misfit_for_faults(self.options):
            raise CommandError(f"{file.name}: This is a detector error model. {misfit}")
        return model_of(file.open(), held, None, False, self._reading())

    def _print(self, result: Result) -> None:
        as_json = self.options.json
        self.output.print(
            reworded(result, with_flags).to_json() if as_json else text_of(result, with_flags)
        )

    def _judge(self, report: Report | FaultReport) -> None:
        """Print the report, and keep its exit code."""
        self._print(report)
        passed = all(report.checks.values())
        self.verdict = exits.FOR_CLAIM[report.claim] if passed else exits.CHECK_FAILED


@contextlib.contextmanager
def about(file: InputFile) -> Iterator[None]:
    """Errors from inside are about this file, and not the job's own."""
    try:
        yield
    except CodeError as error:
        raise CommandError(f"{file.name}: {with_flags(error)}") from error


def _priors(typed: str) -> Any:
    with contextlib.suppress(ValueError):
        return float(typed)
    file = InputFile.read(typed)
    try:
        return numbers_in(file.data, file.name)
    except ValueError as error:
        raise CommandError(f"{file.name}: The priors must be plain numbers: {error}") from None


def _with_low_weights(report: Report, code: Code, weight: int, limits: dict[str, Any]) -> Report:
    """The report with the first coefficients of A and B, and the checks that were run on them."""
    found: Any = report
    if report.A is None:
        # The report is about the weakest of a circuit's stages.
        stages = (each for each in stages_of(code) if each.fingerprint == report.fingerprint)
        found = enumerators(report._unhashed or next(stages), max_weight=weight, **limits)
        checks = merge_checks([report.checks, found.checks])
        skipped = {n: why for n, why in (report.skipped | found.skipped).items() if n not in checks}
        report = replace(report, checks=checks, skipped=skipped)
    sides = {"A": found.A, "B": found.B}
    return replace(report, low_weights={n: list(side)[: weight + 1] for n, side in sides.items()})
