"""`--error-rate`, `--fault-enumerators`, `--decode` and `--to-stim`: the jobs on a file's noise."""

from dataclasses import replace
from pathlib import PurePath

import numpy as np

from qenum.adapters.files.shots import SHOT_FORMATS, read_shots
from qenum.api.converting import converted
from qenum.api.decoders import Decoder
from qenum.api.error_rates import DEFAULT_PRECISION, rate_of
from qenum.api.fault_enumerating import fault_enumerators
from qenum.api.observables import with_only
from qenum.api.options import Limits
from qenum.api.rate_questions import Question
from qenum.cli import exits
from qenum.cli.advice import with_flags
from qenum.cli.arguments import LIMITS, given
from qenum.cli.reports import InputFile, Job, about, shown_name
from qenum.cli.terminal import complain, decoded
from qenum.error_models.instructions import unrounded_text
from qenum.error_models.model import ErrorModel
from qenum.error_models.twirled import has_twirled
from qenum.report.fault_counts import FaultCounts
from qenum.runtime import clock, twirl
from qenum.runtime.printable import printable
from qenum.runtime.warn import warnings_in


class _NoisyJob(Job):
    @property
    def _title(self) -> str | None:
        return None if self.name == "-" else decoded(self.name)

    def _model(self) -> ErrorModel:
        model = self._faults(self._file())
        return with_only(model, self._chosen(model))


class RateJob(_NoisyJob):
    def run(self) -> None:
        options = self.options
        resources = options.threads, options.memory_limit, None, None, options.checkpoint
        limits = Limits.of(options.time_limit, *resources)
        # A plot computes the rate again at other scales, within the same limit.
        own = replace(limits, seconds=limits.seconds / 2) if self.plot else limits
        precision, seed = options.precision or DEFAULT_PRECISION, options.seed or 0
        question = Question.of(options.decoder, bool(options.postselect), precision, seed, limits)
        rate = rate_of(limits.within(self._model), question, own)
        self._print(rate := replace(rate, title=self._title))
        if self.plot:
            titled = replace(rate, title=self._title and shown_name(self.name))
            self.plot.save(titled, time_limit=max(limits.deadline - clock.now(), 0))


class CountJob(_NoisyJob):
    def run(self) -> None:
        options, budget = self.options, Limits.of(self.options.time_limit, None, None)
        model = budget.within(self._model)
        limits = given(options, LIMITS)
        limits["time_limit"] = max(budget.deadline - clock.now(), 0)
        counts = fault_enumerators(model, max_weight=options.max_weight, **limits)
        self._print(report := FaultCounts(counts, model.read_as, model.notes, self._title))
        self.verdict = exits.OK if counts.ok else exits.CHECK_FAILED
        if self.plot:
            self.plot.save(report)


class ConvertJob(Job):
    def run(self) -> None:
        limits, twirled = Limits.of(self.options.time_limit, None, None), bool(self.options.twirl)
        file, noise, reading = self._file().open(), self._noise(), self._reading()
        found = limits.within(lambda: converted(file, noise, twirled, reading))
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
