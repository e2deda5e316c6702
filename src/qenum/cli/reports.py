"""The command's work on one file: read it, analyse it, and print the result."""

import contextlib
import io
import json
import sys
from argparse import Namespace
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from qenum import Code, CodeError, Report, Timeline, analyze, enumerators, load, timeline
from qenum.adapters.fault_files import FaultFile, read_fault_file
from qenum.adapters.files.recognise import read_bytes
from qenum.algebra.checks import merge_checks
from qenum.algebra.scalars import decimal_text
from qenum.api.fault_analysis import analyze_faults
from qenum.api.options import Limits
from qenum.cli import exits
from qenum.cli.advice import with_flags
from qenum.cli.arguments import LIMITS, READING, given, misfit_for_faults
from qenum.cli.exits import CommandError
from qenum.cli.plots import PlotFile
from qenum.cli.terminal import Output, complain, decoded
from qenum.cli.witnesses import FOR_FAULTS, typed_witness, witness_in
from qenum.report.faults import FaultReport
from qenum.runtime import clock
from qenum.runtime.printable import printable

_AnyReport = TypeVar("_AnyReport", Report, FaultReport)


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
            raise CommandError(f"{shown_name(name)}: {error}") from error

    def open(self) -> io.BytesIO:
        file = io.BytesIO(self.data)
        file.name = self.name
        return file


@dataclass
class Job:
    """One file's run.

    Attributes:
        verdict: The exit code of the printed report. It outlasts a failure in a later step.
    """

    name: str
    plot: PlotFile | None
    options: Namespace
    output: Output
    verdict: int = exits.OK

    def run(self) -> None:
        options, file = self.options, InputFile.read(self.name)
        budget = Limits.of(options.time_limit, None, None)
        source = budget.within(lambda: self._read(file))
        title = None if self.name == "-" else decoded(self.name)

        def limits(share: float = 1) -> dict[str, Any]:
            """Reading the file and all the calls on it share one time limit."""
            left = max(budget.deadline - clock.now(), 0)
            return given(options, LIMITS) | {"time_limit": share * left}

        proof = given(options, ("certificate", "checkpoint", "seed"))
        if options.hint is not None:
            proof["hint"] = self._hint(source)
        if isinstance(source, FaultFile):
            claim = options.claimed_distance
            more = proof | given(options, ("count",))
            self._print(analyze_faults(source, claim, title, **limits(), **more))
            return
        if options.count:
            raise CodeError(
                "--count is for the faults of a circuit. Add --faults. For a code leave it out, "
                "since its count is given wherever that is cheap."
            )
        ticks = timeline(source, **limits(1 / 2)) if options.timeline else None
        share = 1 if options.max_weight is None else 1 / 2
        report = analyze(
            source, claimed_distance=options.claimed_distance, title=title, **limits(share), **proof
        )
        low = None
        try:
            if options.max_weight is not None:
                saving = limits() | given(options, ("checkpoint",))
                report, low = _low_weights(source, report, options.max_weight, saving)
        finally:
            self._print(report, ticks, low)
        if self.plot and not ticks and report.A is None:
            complain(f"{shown_name(self.name)}: no plot, because A and B were not computed.")
        elif self.plot:
            titled = replace(_advised(report), title=title and shown_name(self.name))
            self.plot.save(ticks or titled)

    def _hint(self, source: Code | FaultFile) -> Any:
        if isinstance(source, Code):
            return typed_witness(self.options.hint)
        try:
            file = InputFile.read(self.options.hint)
        except CommandError as error:
            raise CommandError(f"{error} {FOR_FAULTS}") from error
        return witness_in(file.open())

    def _read(self, file: InputFile) -> Code | FaultFile:
        options = self.options
        if options.faults:
            return read_fault_file(file.open())
        z_file = None if options.z_path is None else InputFile.read(options.z_path).open()
        try:
            return load(file.open(), z_file, **given(options, READING))
        except CodeError:
            # An error model holds no code, so it needs no flag to ask for its faults.
            with contextlib.suppress(CodeError):
                if (faults := read_fault_file(file.open())).is_model:
                    if misfit := misfit_for_faults(options):
                        cause = f"{file.name}: This is a detector error model. {misfit}"
                        raise CommandError(cause) from None
                    return faults
            raise

    def _print(
        self,
        report: Report | FaultReport,
        ticks: Timeline | None = None,
        low: dict[str, list[str]] | None = None,
    ) -> None:
        advised = _advised(report)  # type: ignore[type-var]
        self.output.print((_json if self.options.json else _text)(advised, ticks, low))
        verdicts = {"refuted": exits.REFUTED, "undecided": exits.UNDECIDED}
        passed = all(report.checks.values())
        self.verdict = verdicts.get(report.claim or "", exits.OK) if passed else exits.CHECK_FAILED


def _low_weights(
    code: Code, report: Report, weight: int, limits: dict[str, Any]
) -> tuple[Report, dict[str, list[str]]]:
    """The first coefficients of A and B, and the report with the checks that were run on them."""
    found: Any = report
    if report.A is None:
        found = enumerators(code, max_weight=weight, **limits)
        checks = merge_checks([report.checks, found.checks])
        skipped = {n: why for n, why in (report.skipped | found.skipped).items() if n not in checks}
        report = replace(report, checks=checks, skipped=skipped)
    sides = {"A": found.A, "B": found.B}
    return report, {
        name: [decimal_text(value) for value in list(side)[: weight + 1]]
        for name, side in sides.items()
    }


def _advised(report: _AnyReport) -> _AnyReport:
    """The report with flags in its advice. Its title is a file's name, and stays."""
    changes: dict[str, Any] = {
        "read_as": with_flags(report.read_as),
        "notes": tuple(map(with_flags, report.notes)),
        "checks": {n: replace(c, detail=with_flags(c.detail)) for n, c in report.checks.items()},
    }
    if isinstance(report, Report):
        changes["reason"] = report.reason and with_flags(report.reason)
        changes["skipped"] = {name: with_flags(why) for name, why in report.skipped.items()}
    return replace(report, **changes)


def _text(
    report: Report | FaultReport, ticks: Timeline | None, low: dict[str, list[str]] | None
) -> str:
    heading, _, body = str(report).partition("\n")
    # The views add advice of their own, such as that on an undecided claim.
    parts = [f"{heading}\n{with_flags(body)}"]
    if low:
        rows = [("weight", *low), *((str(w), *row) for w, row in enumerate(zip(*low.values())))]
        widths = [max(map(len, column)) for column in zip(*rows)]
        parts.append("\n".join("  ".join(map(str.rjust, row, widths)) for row in rows))
    if ticks:
        parts.append(with_flags(str(ticks)))
    return "\n\n".join(parts)


def _json(
    report: Report | FaultReport, ticks: Timeline | None, low: dict[str, list[str]] | None
) -> str:
    more = {"low_weights": low and json.dumps(low), "timeline": ticks and ticks.to_json()}
    keys = "".join(f', "{key}": {value}' for key, value in more.items() if value)
    return f"{report.to_json().removesuffix('}')}{keys}}}"
