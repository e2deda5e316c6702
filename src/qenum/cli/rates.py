"""`--error-rate`, `--fault-enumerators`, `--decode` and `--to-stim`: the jobs on a file's noise."""

from dataclasses import replace
from pathlib import PurePath

import numpy as np

from qenum.adapters.files.shots import SHOT_FORMATS, read_shots
from qenum.api.converting import converted
from qenum.api.decoders import Decoder
from qenum.api.error_rates import error_rate
from qenum.api.fault_enumerating import fault_enumerators
from qenum.api.observables import with_only
from qenum.cli import exits
from qenum.cli.advice import with_flags
from qenum.cli.arguments import given
from qenum.cli.reports import InputFile, Job, about, shown_name
from qenum.cli.terminal import complain
from qenum.error_models.instructions import unrounded_text
from qenum.error_models.model import ErrorModel
from qenum.error_models.twirled import has_twirled
from qenum.report.fault_counts import FaultCounts
from qenum.runtime import twirl
from qenum.runtime.printable import printable
from qenum.runtime.warn import warnings_in


class _NoisyJob(Job):
    def _model(self) -> ErrorModel:
        model = self._faults(self._file())
        return with_only(model, self._chosen(model))


class RateJob(_NoisyJob):
    def run(self) -> None:
        model = self._budget.within(self._model)
        asked = given(self.options, ("decoder", "postselect", "precision", "seed", "checkpoint"))
        # A plot computes the rate again at other scales, within the same limit.
        rate = error_rate(model, **asked, **self._limits(1 / 2 if self.plot else 1))
        self._print(rate := replace(rate, title=self._title))
        if self.plot:
            titled = replace(rate, title=self._title and shown_name(self.name))
            self.plot.save(titled, time_limit=self._budget.seconds_left)


class CountJob(_NoisyJob):
    def run(self) -> None:
        model = self._budget.within(self._model)
        counts = fault_enumerators(model, max_weight=self.options.max_weight, **self._limits())
        self._print(report := FaultCounts(counts, model.read_as, model.notes, self._title))
        self.verdict = exits.OK if counts.ok else exits.CHECK_FAILED
        if self.plot:
            self.plot.save(report)


class ConvertJob(Job):
    def run(self) -> None:
        file, noise, reading = self._file().open(), self._noise(), self._reading()
        found = self._budget.within(
            lambda: converted(file, noise, bool(self.options.twirl), reading)
        )
        for note in warnings_in(found.notes):
            complain(f"{shown_name(self.name)}: {with_flags(note)}")
        said = (*found.sentences, *twirl.noted(found.notes, has_twirled(found.source)))
        lines = [f"# {printable(with_flags(each))}" for each in said if each]
        self.output.print("\n".join([*lines, printable(unrounded_text(found.source), "\n")]))


class DecodeJob(_NoisyJob):
    def run(self) -> None:
        options, shots = self.options, InputFile.read(self.options.decode)
        model = self._model()
        for note in (*twirl.noted((), model.twirled), *warnings_in(model.notes)):
            complain(f"{shown_name(self.name)}: {with_flags(note)}")
        decoder = Decoder(model, **given(options, ("threads", "memory_limit")))
        suffix = PurePath(options.decode).suffix[1:].lower()
        form = options.shot_format or (suffix if suffix in SHOT_FORMATS else "01")
        with about(shots):
            sizes = decoder.num_detectors, decoder.num_observables
            events = read_shots(shots.data, form, *sizes, options.appended_observables)
            found = decoder.decode_batch(events, bit_packed_shots=True)
        letters = np.frombuffer(b"01", np.uint8)
        if code := model._code:
            letters = np.frombuffer(b"IXZY", np.uint8)
            found = found[:, : code.n] + 2 * found[:, code.n :]
        if len(found):
            lines = np.insert(letters[found], found.shape[1], ord("\n"), axis=1)
            self.output.print(lines.tobytes().decode()[:-1])


JOBS: dict[str, type[Job]] = {
    **dict.fromkeys(("decoder", "error_rate", "postselect"), RateJob),
    "decode": DecodeJob,
    "fault_enumerators": CountJob,
    "to_stim": ConvertJob,
}
