"""`--error-rate`, `--fault-enumerators` and `--decode`: the jobs that are about a file's noise."""

import contextlib
import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import numpy as np

from qenum.adapters.fault_files import FaultFile, read_fault_file
from qenum.adapters.files.noise_tables import noise_table, typed_noise
from qenum.adapters.files.shots import SHOT_FORMATS, read_shots
from qenum.api.decoders import Decoder
from qenum.api.error_models import MEASURED_CIRCUIT, as_error_model
from qenum.api.error_rates import DEFAULT_PRECISION, rate_of
from qenum.api.fault_enumerating import fault_enumerators
from qenum.api.observables import with_only
from qenum.api.options import Limits
from qenum.api.rate_questions import Question
from qenum.cli import exits
from qenum.cli.advice import with_flags
from qenum.cli.arguments import LIMITS, given
from qenum.cli.exits import CommandError
from qenum.cli.reports import InputFile, Job, shown_name
from qenum.cli.terminal import complain, decoded
from qenum.codes.code import Code
from qenum.error_models import instructions
from qenum.error_models.model import ErrorModel
from qenum.report.fault_counts import FaultCounts
from qenum.runtime import clock
from qenum.runtime.errors import CodeError, Reason
from qenum.runtime.messages import marked
from qenum.runtime.warn import warnings_in


class _NoisyJob(Job):
    @property
    def _title(self) -> str | None:
        return None if self.name == "-" else decoded(self.name)

    def _model(self) -> ErrorModel:
        source, noise = self._source()
        model = source.model() if isinstance(source, FaultFile) else as_error_model(source, noise)
        return with_only(model, self._chosen(model))

    def _source(self) -> tuple[Code | FaultFile, Any]:
        """A code with its noise if --noise is given, and else a file that has its own."""
        file, typed = InputFile.read(self.name), self.options.noise
        if typed is None:
            try:
                return self._faults(file), None
            except CodeError as error:
                if not Reason.NO_FAULTS.explains(error):
                    raise
                raise CodeError(
                    f"{marked(error)} For a code, give ‹noise=›, such as 0.01."
                ) from error
        faults = None
        with contextlib.suppress(CodeError):
            faults = read_fault_file(file.open())
        if faults and (faults.is_model or instructions.has_noise(faults.source)):
            raise CodeError("The file has its own noise, so leave out ‹noise=›.")
        if (noise := typed_noise(typed)) is not None:
            return self._code(file), noise
        if typed != "-" and not os.path.exists(typed):
            raise CodeError(
                f"--noise “{typed}” is no decimal rate, no triple such as 0.01,0,0.02, and no file."
            )
        table = InputFile.read(typed)
        with _about(table):
            rows = noise_table(table.data)
        return self._code(file), rows

    def _code(self, file: InputFile) -> Code | FaultFile:
        code = self._read(file)
        if isinstance(code, Code) and code.origin and code.origin.when:
            raise CodeError(MEASURED_CIRCUIT)
        return code


@contextlib.contextmanager
def _about(file: InputFile) -> Iterator[None]:
    try:
        yield
    except CodeError as error:
        raise CommandError(f"{file.name}: {with_flags(error)}") from error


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
        file = budget.within(lambda: self._faults(InputFile.read(self.name)))
        limits = given(options, LIMITS)
        limits["time_limit"] = max(budget.deadline - clock.now(), 0)
        model = with_only(file.model(), self._chosen(file.source))
        counts = fault_enumerators(model, max_weight=options.max_weight, **limits)
        self._print(report := FaultCounts(counts, model.read_as, file.notes, self._title))
        self.verdict = exits.OK if counts.ok else exits.CHECK_FAILED
        if self.plot:
            self.plot.save(report)


class DecodeJob(_NoisyJob):
    def run(self) -> None:
        options, shots = self.options, InputFile.read(self.options.decode)
        model = self._model()
        for note in warnings_in(model.notes):
            complain(f"{shown_name(self.name)}: {with_flags(note)}")
        decoder = Decoder(model, **given(options, ("threads", "memory_limit")))
        suffix = PurePath(options.decode).suffix[1:].lower()
        form = options.shot_format or (suffix if suffix in SHOT_FORMATS else "01")
        with _about(shots):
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
