"""`ErrorModel`, the one form in which the fault verbs see a source."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from qenum.codes import pauli
from qenum.codes.code import Code
from qenum.codes.group import Group
from qenum.codes.origin import counted
from qenum.codes.sdk_names import DetectorErrorModel, csc_matrix
from qenum.codes.sparsify import sparsify
from qenum.error_models import channel_lists, chosen, fault_sources, instructions, matrices
from qenum.error_models.channel_lists import ChannelList
from qenum.error_models.columns import FaultColumns, columns_of
from qenum.error_models.fault_sources import LongFaults
from qenum.error_models.faults import ChannelFaults, Faults
from qenum.error_models.model_text import read_model, require_few, require_few_observables
from qenum.error_models.probes import model_with_gauges
from qenum.error_models.stim_costs import require_within_limits
from qenum.error_models.twirled import tagged
from qenum.runtime import twirl
from qenum.runtime.errors import CodeError
from qenum.runtime.messages import Message, marked
from qenum.runtime.sdk_types import is_from


@dataclass(frozen=True, eq=False, repr=False)
class ErrorModel:
    """Independent channels, each of which takes one of its outcomes or none.

    `qenum.as_error_model` makes one, and so does `from_matrices`. It keeps a circuit's loops and
    the place of each channel, and unrolls the loops only for a question that needs that.

    Attributes:
        read_as: One sentence on how the source was read.
        notes: What else the reader had to say.

    Example:
        >>> model = ErrorModel.from_matrices([[1, 1, 0], [0, 1, 1]], [[1, 0, 0]], 0.1)
        >>> model
        <qenum.ErrorModel: 2 detectors, 1 observable>
        >>> model.checks.shape, model.priors.tolist()
        ((2, 3), [0.1, 0.1, 0.1])
    """

    # A `stim.Circuit`, a `stim.DetectorErrorModel`, or the channels of a code.
    _source: Any
    read_as: str
    notes: tuple[str, ...] = ()
    _code: Code | None = None
    _given: matrices.Matrices | None = None
    # A mask of the observables that count, and for a code the operators that they are.
    _chosen: int = -1
    _logicals: tuple[int, ...] = ()
    _kept: list[ChannelList] = field(default_factory=list, init=False)

    def __post_init__(self) -> None:
        if not isinstance(self.read_as, str):
            raise TypeError("Make an ErrorModel with ErrorModel.from_matrices or as_error_model.")
        vars(self)["read_as"] = Message(self.read_as)

    @classmethod
    def from_matrices(
        cls,
        checks: ArrayLike | csc_matrix,
        observables: ArrayLike | csc_matrix,
        priors: ArrayLike | None = None,
    ) -> "ErrorModel":
        """Independent faults, one to a column, as ldpc and dist-m4ri hold them.

        Each error of a witness is tagged with its column, as in `error[17]`.

        Args:
            checks: A dense or sparse matrix of bits, with a row for each detector.
            observables: The same, with a row for each observable.
            priors: The probability of each fault, or one for all. Only rates need them.

        Raises:
            CodeError: The matrices hold more than bits, or the sizes differ.
        """
        given = matrices.Matrices.of(checks, observables, priors)
        source = given.to_stim()
        model = cls(source, "", _given=given)._checked()
        return replace(model, read_as=f"From matrices: {' and '.join(model._sizes)}.")

    @classmethod
    def _of_stim(cls, source: Any, read_as: str = "", notes: tuple[str, ...] = ()) -> "ErrorModel":
        return cls(source.copy(), read_as, notes)._checked()

    @classmethod
    def _of_code(cls, code: Code, probabilities: np.ndarray, read_as: str = "") -> "ErrorModel":
        """Observables 2j and 2j + 1 say whether an error holds the X and the Z of logical j."""
        logicals = tuple(row for x, z in code.logical_pairs for row in (z[0], x[0]))
        source = channel_lists.of_code(code.stabilizer, logicals, probabilities)
        return cls(source, read_as, code.notes, code, _logicals=logicals)

    def _with_light_checks(self) -> "ErrorModel":
        """A code with light generators as its detectors, which help the searches."""
        return self._with(sparsify(self._code.stabilizer), self._logicals) if self._code else self

    def _with(self, checks: Group, logicals: tuple[int, ...]) -> "ErrorModel":
        """A code under the same noise, with other detectors and observables."""
        table = np.array([each.probabilities for each in self._source.channels])
        source = channel_lists.of_code(checks, logicals, table)
        return replace(self, _source=source, _logicals=logicals)

    def _only(self, observables: Sequence[int]) -> "ErrorModel":
        """Only these observables count. They keep their numbers, and a decoder predicts all."""
        if len(observables) == self.num_observables:
            return self
        names = [f"L{index}" for index in sorted(observables)]
        return replace(self._counting(names), _chosen=sum(1 << index for index in observables))

    def _of_logicals(self, logicals: Group) -> "ErrorModel":
        """A code whose observables are these operators."""
        assert self._code
        named = self._counting([pauli.describe(logicals, row) for row in logicals.rows])
        return named._with(self._code.stabilizer, tuple(logicals.rows))

    def _counting(self, names: list[str]) -> "ErrorModel":
        only = f"Only a flip of {' or '.join(names)} is a logical error."
        return replace(self, read_as=f"{marked(self.read_as)} {only}")

    def _checked(self) -> "ErrorModel":
        if not self.num_observables:
            raise CodeError(
                "There is no observable, so no fault can be a logical one. Add a target such as L0 "
                "to the error model."
            )
        require_few_observables(self._source)
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        """The places of channels cannot be pickled, so they are found again."""
        source = instructions.Unrounded(self._source) if self._is_circuit else self._source
        rest = self._code, self._given, self._chosen, self._logicals
        return ErrorModel, (source, self.read_as, self.notes, *rest)

    def __copy__(self) -> "ErrorModel":
        return self

    def __repr__(self) -> str:
        return f"<qenum.ErrorModel: {', '.join(self._sizes)}{twirl.caveat(self.twirled)}>"

    @property
    def _sizes(self) -> tuple[str, str]:
        return counted(self.num_detectors, "detector"), counted(self.num_observables, "observable")

    @property
    def twirled(self) -> bool:
        """Whether some channel is the Pauli twirl of one that is no Pauli channel."""
        return twirl.is_noted(self.notes)

    @property
    def num_detectors(self) -> int:
        """For a code, its detectors are the generators of `code.to_stim()`."""
        return self._source.num_detectors

    @property
    def num_observables(self) -> int:
        """For a code, 2j and 2j + 1 say whether an error holds the X and the Z of logical j."""
        return self._source.num_observables

    @property
    def checks(self) -> csc_matrix:
        """A `scipy.sparse.csc_matrix` with a row for each detector, and a column for each fault."""
        return self._matrices.checks.copy()

    @property
    def observables(self) -> csc_matrix:
        """The same with a row for each observable."""
        return self._matrices.observables.copy()

    @property
    def priors(self) -> np.ndarray | None:
        """The probability of each fault, or None if `from_matrices` was given none."""
        return None if self._matrices.priors is None else self._matrices.priors.copy()

    @property
    def exclusive(self) -> list[range]:
        """The sets of columns of which at most one happens. All other faults are independent.

        A channel that equals some independent flips, as a depolarising one does, is held as those.
        """
        return list(self._matrices.exclusive)

    def to_stim(self, *, approximate_disjoint_errors: bool = False) -> DetectorErrorModel:
        """The `stim.DetectorErrorModel`, with the loops of a source that is one.

        Args:
            approximate_disjoint_errors: Take exclusive outcomes as independent errors.

        Raises:
            CodeError: There are exclusive outcomes, which stim's models cannot hold; or no priors.
        """
        self._require_priors()
        if is_from(self._source, "stim", "DetectorErrorModel"):
            return self._source.copy()
        if self._is_circuit and instructions.is_plain(self._source):
            return model_with_gauges(self._source)
        if self.exclusive and not approximate_disjoint_errors:
            raise CodeError(
                "Some outcomes of this model exclude each other, but the errors of stim's models "
                "are independent. Pass ‹approximate_disjoint_errors=True› to take them as such."
            )
        model = self._matrices.to_stim(tagged=False)
        return tagged(model) if self.twirled else model

    @property
    def _is_circuit(self) -> bool:
        return is_from(self._source, "stim", "Circuit")

    @cached_property
    def _matrices(self) -> matrices.Matrices:
        return self._given or matrices.Matrices.of_columns(columns_of(self._channels()))

    def _require_priors(self) -> None:
        if self._given and self._given.priors is None:
            raise CodeError("The model has no probabilities. Give ‹priors=› with its matrices.")

    def _channels(self) -> ChannelList:
        """With loops unrolled."""
        self._require_priors()
        if not self._kept:
            every = self._read_channels()
            self._kept.append(every if self._chosen < 0 else every.only(self._chosen))
        if self._kept[0].has_gauges:
            raise CodeError(
                "Some detector or observable of this circuit is random even without noise, so its "
                "shots have no error rate. Remove that detector, or give an error model."
            )
        return self._kept[0]

    def _read_channels(self) -> ChannelList:
        if self._code:
            return self._source
        require_within_limits(self._source)
        if self._is_circuit:
            return channel_lists.of_circuit(self._source)
        require_few(self._source.num_errors)
        # Unrolled, a loop that shifts no detector still adds the probability of each pass.
        errors = read_model(self._source.flattened()).unrolled()
        return channel_lists.of_errors(errors, self.num_detectors, self.num_observables)

    def _columns(self, scale: float = 1) -> FaultColumns:
        """What the rates are summed over. A qubit is cheaper as one site than as three flips."""
        return columns_of(self._channels(), scale, split=not self._code)

    def _faults(self) -> Faults | LongFaults:
        """What the distances are searched in: whatever can happen, however rarely."""
        read = ChannelFaults if self._code else fault_sources.read_faults
        faults = read(self._source)
        faults = faults if self._chosen < 0 else chosen.only(faults, self._chosen)
        return fault_sources.with_some(faults) if isinstance(faults, Faults) else faults
