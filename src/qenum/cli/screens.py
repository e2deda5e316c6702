"""`--at-least`: decide a bound for each of many files, on all cores, and print a line for each."""

from argparse import Namespace
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

from qenum.cli import exits
from qenum.cli.advice import with_flags
from qenum.cli.exits import CommandError
from qenum.cli.reports import InputFile, Job, shown_name
from qenum.cli.terminal import Output, complain
from qenum.report.faults import FaultReport
from qenum.report.render import as_text
from qenum.report.report import Report
from qenum.report.result import reworded
from qenum.report.summary import summary
from qenum.runtime.streams import in_order
from qenum.runtime.tasks import Resources
from qenum.runtime.twirl import caveat
from qenum.runtime.warn import warnings_in

_WORDS = {exits.OK: "passes", exits.REFUTED: "fails", exits.UNDECIDED: "undecided"}
_Read = tuple[str, InputFile | CommandError]


@dataclass
class _Screening(Job):
    """It may run in another process, so its file is read for it, and it keeps its `text`."""

    file: InputFile | CommandError | None = None
    text: str | None = None

    def _file(self) -> InputFile:
        if isinstance(self.file, CommandError):
            raise self.file
        return self.file or super()._file()

    def _judge(self, report: Report | FaultReport) -> None:
        found, goal = report.distance, self.options.at_least
        undecided = exits.REFUTED if found.upper < goal else exits.UNDECIDED
        verdict = exits.OK if found.lower >= goal else undecided
        self.verdict = verdict if all(report.checks.values()) else exits.CHECK_FAILED
        name = "d" if isinstance(report, Report) else "fault distance"
        word = _WORDS.get(self.verdict, "A CHECK FAILED")
        line = f"{shown_name(self.name)}: {word}, {found.bounds_text(name)}"
        line += "" if found.count is None or not self.options.count else f", count {found.count:,}"
        line += caveat(found.twirled)
        if found.upper < goal:
            report = replace(report, claimed_distance=goal)
        view = summary(line, [], read_as=None, notes=warnings_in(report.notes))
        as_json = self.options.json
        self.text = reworded(report, with_flags).to_json() if as_json else as_text(view, with_flags)


def _read(name: str) -> _Read:
    try:
        return name, InputFile.read(name)
    except CommandError as error:
        return name, error


def _screened(
    options: Namespace, output: Output, read: _Read, threads: int, memory: int
) -> tuple[str | None, str | None, int]:
    sharing = {"threads": threads, "memory_limit": memory, "progress": False}
    job = _Screening(read[0], None, options, output, _sharing=sharing, file=read[1])
    complaint = job.attempt()
    return job.text, complaint, job.verdict


def screen_files(options: Namespace, output: Output) -> Iterator[int]:
    """The exit code of each file. The lines show the progress, unless they go elsewhere."""
    names, progress = options.files, False if output.is_terminal else None
    resources = Resources.of(options.threads, options.memory_limit, progress)
    # The names would otherwise travel with each chunk.
    work = partial(_screened, Namespace(**vars(options) | {"files": []}), output)
    for text, complaint, code in in_order(work, map(_read, names), len(names), resources):
        if text:
            output.print(text)
        if complaint:
            complain(complaint)
        yield code
