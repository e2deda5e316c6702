"""The types of the public functions' arguments.

An SDK's objects are described by a member that they have, not by their class. stim, Qiskit and
sympy are not marked as typed, so to mypy their classes are `Any`, and one `Any` in a union would
let every value through. Signatures quote these names, which keeps `help` from spelling them out.
"""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, Literal, Protocol, TypeAlias, TypeVar

import numpy as np

from qenum.algebra.literals import Kind
from qenum.algebra.weights import WeightFunction
from qenum.codes.code import Code
from qenum.lego.lego import Lego
from qenum.lego.network import Network


class OnQubits(Protocol):
    """A stim circuit or simulator, or a Qiskit circuit, Clifford, state, operator or Pauli list."""

    @property
    def num_qubits(self) -> object: ...


class StimPauli(Protocol):
    """A `stim.PauliString`."""

    @property
    def pauli_indices(self) -> object: ...


class StimTableau(Protocol):
    """A `stim.Tableau`."""

    @property
    def x_output(self) -> object: ...


class WithDetectors(Protocol):
    """A `stim.Circuit`, a `stim.DetectorErrorModel` or an `ErrorModel`."""

    @property
    def num_detectors(self) -> object: ...


class SparseMatrix(Protocol):
    """A scipy sparse matrix or array."""

    @property
    def nnz(self) -> object: ...


class SympyMatrix(Protocol):
    """A sympy matrix."""

    @property
    def applyfunc(self) -> object: ...


class SympyExpression(Protocol):
    """A sympy symbol, or an expression in some."""

    @property
    def free_symbols(self) -> object: ...


class AerNoise(Protocol):
    """A `qiskit_aer.noise.NoiseModel`."""

    @property
    def noise_instructions(self) -> object: ...


class Device(Protocol):
    """A Qiskit backend or `Target`."""

    @property
    def operation_names(self) -> object: ...


class QldpcCode(Protocol):
    """A code of the qLDPC package, quantum or classical."""

    @property
    def get_distance(self) -> object: ...


class BposdCode(Protocol):
    """A code of bposd, or a lego of PlanqTN."""

    @property
    def h(self) -> object: ...


class MqtCode(Protocol):
    """A code of mqt.qecc."""

    @property
    def stabs_as_pauli_strings(self) -> object: ...


class PanqecCode(Protocol):
    """A code of panqec."""

    @property
    def stabilizer_matrix(self) -> object: ...


class PlanqtnNetwork(Protocol):
    """A tensor network of PlanqTN."""

    @property
    def self_trace(self) -> object: ...


class QecsimCode(Protocol):
    """A code of qecsim."""

    @property
    def n_k_d(self) -> object: ...


class OpenFile(Protocol):
    """A file that is open for reading, as text or bytes."""

    def read(self, size: int, /) -> str | bytes: ...


class Executor(Protocol):
    """A `concurrent.futures` executor or a Dask client."""

    @property
    def submit(self) -> object: ...


class BatchDecoder(Protocol):
    """A decoder that is set up, such as a `pymatching.Matching`."""

    @property
    def decode_batch(self) -> object: ...


class CompiledDecoder(Protocol):
    """A `sinter.CompiledDecoder`."""

    @property
    def decode_shots_bit_packed(self) -> object: ...


class SinterDecoder(Protocol):
    """A `sinter.Decoder`."""

    @property
    def decode_via_files(self) -> object: ...


AnyDecoder: TypeAlias = str | BatchDecoder | CompiledDecoder | SinterDecoder
Indices: TypeAlias = Sequence[int] | np.ndarray
Pauli: TypeAlias = str | StimPauli | OnQubits
PauliOrRow: TypeAlias = Pauli | Sequence[int] | np.ndarray
Observables: TypeAlias = Iterable[int] | Iterable[PauliOrRow]
Errors: TypeAlias = WithDetectors | Iterable[object]
Matrix: TypeAlias = np.ndarray | SparseMatrix | Sequence[Sequence[object] | np.ndarray]
Path: TypeAlias = str | os.PathLike[str]
PackageCode: TypeAlias = BposdCode | MqtCode | PanqecCode | PlanqtnNetwork | QecsimCode | QldpcCode
Source: TypeAlias = (
    Code | Iterable[Pauli] | OnQubits | StimTableau | Matrix | Lego | Network | PackageCode | Path
)
Dense: TypeAlias = np.ndarray | SparseMatrix | SympyMatrix | OnQubits | Sequence[object]
Basis: TypeAlias = Iterable[Dense] | Mapping[Any, Dense]
LegKind: TypeAlias = Kind | WeightFunction | Mapping[Any, object] | Callable[..., object]
Kinds: TypeAlias = LegKind | Sequence[LegKind]
Layout: TypeAlias = Literal[
    "xz",
    "interleaved",
    "css",
    "halves",
    "gf4",
    "gf4_linear",
    "dense",
    "words",
    "sparse",
    "columns_first",
    "rows_first",
]
File: TypeAlias = Path | bytes | OpenFile
CircuitNoise: TypeAlias = float | Fraction | AerNoise | Device
Noise: TypeAlias = CircuitNoise | Sequence[object] | np.ndarray

# A probability is of the type in which the noise was given.
Rate = TypeVar("Rate", bound=float | Fraction | SympyExpression)
