"""Turn any source into a `Code`."""

import functools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from qenum.adapters import matrices, packages, parity_checks, paulis, vectors
from qenum.adapters.circuits import encoders
from qenum.adapters.circuits.layouts import as_written
from qenum.adapters.circuits.program import check_length, measures
from qenum.adapters.circuits.qiskit_circuits import to_stim_circuit
from qenum.adapters.circuits.reading import MeasuredCircuit, Options
from qenum.adapters.matrices import CssPair
from qenum.codes.code import Code
from qenum.codes.origin import Moments, Origin, counted, qudits
from qenum.error_models.model import ErrorModel
from qenum.lego.lego import Lego
from qenum.lego.network import Network, code_of, network_of
from qenum.runtime.errors import CodeError, Reason, check_switch, whole_number
from qenum.runtime.sdk_types import is_from, one_of_each_type

_MAX_ENCODER_TICKS = 2000
_ACCEPTED = (
    "a list of stim.PauliString, Qiskit Pauli or str; a PauliList or SparsePauliOp; a "
    "stim.Tableau, stim.TableauSimulator, Clifford or StabilizerState; a stim.Circuit or "
    f"QuantumCircuit; a matrix [X|Z]; a Lego or Network; or a code of one of {packages.NAMES}"
)


@dataclass(frozen=True)
class Reading:
    """How to read a source. Every public function that reads a code takes these as keywords.

    Args:
        n: The number of qubits, where the source would leave some out.
        k: For an encoder, how many of its last inputs carry data. Other sources must match it.
        logical_qubits: For an encoder, the inputs that carry data.
        tick: For a circuit, read the code at the TICK with this index.
        gauge: The generators are those of a subsystem code's gauge group.
        q: The dimension of the qudits of a matrix: a prime, or a power p^m of one. An entry's
            digits in base p are then its coefficients modulo the Conway polynomial, as in galois.
        data_qubits: For a circuit with measurements, the qubits that hold the code.
        classical: The rows of the matrix, or strings such as "1101", are the parity checks of a
            classical code.
    """

    n: int | None = None
    k: int | None = None
    logical_qubits: Any = None
    tick: int | None = None
    gauge: bool = False
    q: int = 2
    data_qubits: Any = None
    classical: bool = False

    def __post_init__(self) -> None:
        for name in "gauge", "classical":
            if isinstance(value := getattr(self, name), str):
                check_switch(value, name)

    def given(self) -> dict[str, Any]:
        """The options that differ from their defaults, as JSON values."""
        plain = {
            name: [int(v) for v in value]
            if isinstance(value, Iterable)
            else np.asarray(value).item()
            for name, value in vars(self).items()
        }
        return {name: value for name, value in plain.items() if value != _DEFAULTS[name]}

    def named(self) -> list[str]:
        """The names of the options that differ from their defaults, whatever their values."""
        return [
            name
            for name, value in vars(self).items()
            if value is not None and (_DEFAULTS[name] is None or value != _DEFAULTS[name])
        ]

    def for_stabilizers(self) -> dict[str, Any]:
        """The given options that only generators or a circuit have a use for."""
        return {name: getattr(self, name) for name in self.named() if name not in ("n", "k", "q")}

    def refuse(self, source: str, *names: str) -> None:
        """Raise if one of these options was given. `source` is the words for what was read."""
        for name in names:
            if getattr(self, name) is not None:
                raise Reason.NEEDLESS_OPTION.error(
                    f"‹{name}=› does not apply to {source}. Leave it out."
                )

    def require(self, **found: float) -> None:
        """Raise if a given `n`, `k` or `q` is not the one found. The default q = 2 is no claim."""
        for name, actual in found.items():
            if (value := getattr(self, name)) not in (None, actual, _DEFAULTS[name]):
                raise CodeError(
                    f"‹{name}={value!r}› was given, but the source has {name} = {actual}."
                )


_DEFAULTS = asdict(Reading())


def read_code(source: Any, reading: Reading) -> Code:
    """The code that a source holds, checked against the `n`, `k` and `q` that were given."""
    if reading.n is not None:
        reading = replace(reading, n=whole_number(reading.n, "n"))
    code = _dispatch(source, reading)
    reading.require(n=code.n, k=code.k, q=code.q)
    return code


def read_moments(source: Any, reading: Reading) -> Moments:
    """The code of a circuit at each tick."""
    reading.refuse("a timeline, which has every tick", "tick")
    if reading.classical or (isinstance(source, Code) and source.classical):
        raise CodeError("A classical code has no timeline, which needs a circuit with TICKs.")
    if isinstance(source, Code) and source.origin and source.origin.moments:
        if given := reading.given():
            raise CodeError(f"The code is already read: give ‹{min(given)}=› when you read it.")
        return source.origin.moments()
    if is_from(source, "qiskit", "QuantumCircuit"):
        source = as_written(source)
    if not is_from(source, "stim", "Circuit") or not source.num_ticks:
        raise CodeError(
            "A timeline needs a stim circuit with TICKs, or a Qiskit circuit with barriers."
        )
    check_length(source)
    if measures(source):
        return _measured(source, reading).moments()
    if source.num_ticks > _MAX_ENCODER_TICKS:
        raise CodeError(
            f"The encoder has {source.num_ticks:,} ticks, over a timeline's limit of "
            f"{_MAX_ENCODER_TICKS:,}. Read single ticks with ‹tick=›."
        )
    ticks = range(source.num_ticks)
    return Moments(tuple((tick, read_code(source, replace(reading, tick=tick))) for tick in ticks))


def read_as_stored(source: Any, reading: Reading) -> Iterator[Code]:
    """The other forms of a circuit's code, which the reports of earlier releases may name.

    Those took a transpiled circuit on the device's qubits, a subsystem code at a tick in its gauge
    of the moment, and any code after some other layer of measurements.
    """
    if is_from(source, "qiskit", "QuantumCircuit"):
        source = to_stim_circuit(source)
    if not is_from(source, "stim", "Circuit"):
        return
    if not measures(source):
        yield read_code(source, reading)
    elif reading.tick is None:
        yield from _measured(source, reading).sightings()
    else:
        circuit = _measured(source, reading)
        yield from (circuit.code_at(reading.tick, fix_gauge) for fix_gauge in (False, True))


def _measured(circuit: Any, reading: Reading) -> MeasuredCircuit:
    reading.refuse("a circuit with measurements", "logical_qubits")
    return MeasuredCircuit(circuit, Options(reading.data_qubits, reading.gauge, reading.k))


def _classical(source: Any, reading: Reading) -> Code:
    reading.refuse("a classical code", "logical_qubits", "tick", "data_qubits")
    if reading.gauge:
        raise CodeError("‹gauge=True› does not apply to a classical code. Leave it out.")
    if not isinstance(source, Code):
        return parity_checks.code_from_checks(source, reading.n, reading.q)
    if not source.classical:
        raise CodeError(
            f"This is the quantum code [[{source.n},{source.k}]], which is already read: give "
            "‹classical=True› when you read the matrix."
        )
    return source


def _of_package(package: packages.Package, source: Any, reading: Reading) -> Code:
    own = package.reading(source)
    if reading.classical and "classical" not in own:
        raise CodeError(f"This {package.name} code is quantum, so leave out ‹classical=True›.")
    code = _dispatch(package.checks(source), replace(reading, **own))
    if code.classical:
        return code
    return _read_as(code, f"The checks of a {package.name} code on {{}}.")


def _dispatch(source: Any, reading: Reading) -> Code:
    if package := packages.package_of(source):
        return _of_package(package, source, reading)
    if reading.classical or (isinstance(source, Code) and source.classical):
        return _classical(source, reading)
    if is_from(source, "qiskit", "QuantumCircuit"):
        source = as_written(source)
    if is_from(source, "stim", "Circuit"):
        check_length(source)
        if measures(source):
            circuit = _measured(source, reading)
            return circuit.code() if reading.tick is None else circuit.code_at(reading.tick)
        reading.refuse("a source without measurements", "data_qubits")
        inputs = reading.n, reading.k, reading.logical_qubits
        code = encoders.code_from_circuit(source, reading.tick, *inputs)
        if code.origin and source.num_ticks:
            moments = functools.partial(read_moments, source.copy(), replace(reading, tick=None))
            return replace(code, origin=replace(code.origin, moments=moments))
        return code
    reading.refuse("a source without measurements", "tick", "data_qubits")
    if (tableau := encoders.as_tableau(source)) is not None:
        return encoders.code_from_tableau(tableau, reading.n, reading.k, reading.logical_qubits)
    reading.refuse("a source that is no encoder", "logical_qubits")
    if isinstance(source, Code):
        return source
    if isinstance(source, Lego | Network):
        code = code_of(network_of(source) if isinstance(source, Lego) else source)
        return _read_as(code, "The physical legs of a network of legos, as a code on {}.")
    if isinstance(source, CssPair):
        code = matrices.code_from_css(source.hx, source.hz, reading.q, reading.gauge)
        return _read_as(code, "Two matrices, the X checks and then the Z checks, on {}.")
    if matrices.is_matrix(source):
        return vectors.code_from_lone_matrix(source, reading.q, reading.gauge)
    from_qiskit = is_from(source, "qiskit", "PauliList", "SparsePauliOp") or (
        isinstance(source, Sequence)
        and any(is_from(each, "qiskit", "Pauli") for each in one_of_each_type(source))
    )
    generators = _generators(source)
    code = paulis.code_from_paulis(generators, reading.n, reading.gauge, reading.q)
    kind = counted(len(generators), f"{'gauge' if code.gauge else 'stabilizer'} generator")
    order = "last in a label of Qiskit's" if from_qiskit else "first in a string"
    return _read_as(code, f"A list of {kind} on {{}}, with qubit 0 {order}.")


def _read_as(code: Code, sentence: str) -> Code:
    """The sentence has a place for the number of qudits."""
    return replace(code, origin=Origin(sentence.format(qudits(code.n, code.q))))


def _generators(source: Any) -> list[paulis.Parsed]:
    if isinstance(source, paulis.Generators):
        return source.paulis
    if is_from(source, "qiskit", "SparsePauliOp"):
        return paulis.from_sparse_pauli_op(source)
    if is_from(source, "qiskit", "PauliList"):
        return [paulis.from_qiskit(source[index]) for index in range(len(source))]
    if (
        isinstance(source, str)
        or is_from(source, "stim", "PauliString")
        or is_from(source, "qiskit", "Pauli")
    ):
        raise TypeError("Put the generators in a list, such as ['XX', 'ZZ'].")
    if isinstance(source, ErrorModel) or is_from(source, "stim", "DetectorErrorModel"):
        raise TypeError(
            "An error model holds faults, and no code. Give it to qenum.fault_distance, or give "
            "the circuit that it came from."
        )
    if not matrices.gives_rows(source):
        raise TypeError(
            f"An object of type {type(source).__name__} is not a code. Give {_ACCEPTED}."
        )
    return paulis.parse_generators(source)
