"""Dense operators and networks in the calls that take any source.

The options of `as_code` do not change how these are read, except that `q` gives an operator's legs
their dimension. So `n`, `k` and `q` are claims to check, and no other option is dropped in silence.
"""

import math
from typing import Any

from qenum.adapters import operators
from qenum.adapters.sources import Reading
from qenum.adapters.vectors import dense_sentence
from qenum.algebra.basis import pauli_basis
from qenum.algebra.literals import Normalization
from qenum.algebra.pair import Enumerators
from qenum.algebra.weights import weighting_of
from qenum.api.hints import Basis, Dense, Indices, Kinds
from qenum.api.operators import operator_enumerators, projector_enumerators, read_dense
from qenum.api.options import Limits
from qenum.api.source_kinds import SourceKind
from qenum.codes.code import check_size
from qenum.codes.origin import qudits
from qenum.distances.dense_distance import code_dimension
from qenum.lego.dense_network import gram_matrix, network_enumerators
from qenum.lego.lego import Lego
from qenum.lego.network import Network, network_of
from qenum.runtime.errors import distinct_indices
from qenum.runtime.warn import warn

# Checking k squares the Gram matrix, which past this many rows could outlast the job itself.
_MAX_GRAM_ROWS = 1024


def dense_enumerators(
    source: Any,
    source_kind: SourceKind,
    reading: Reading,
    limits: Limits,
    kind: Kinds,
    open_legs: Indices,
    normalization: Normalization,
    m2: Dense | None,
    basis: Basis | None,
) -> Enumerators[Any]:
    """A and B of a dense source, which need not be a code."""
    memory = limits.resources.memory
    if source_kind is SourceKind.DENSE_NETWORK:
        network = _checked_network(source, reading, limits, m2=m2, basis=basis)
        if reading.k is not None:
            _check_k(reading, _network_dimension(network), network.q)
        return _of_network(network, kind, open_legs, normalization, memory)
    _check_operator_options(reading, limits)
    if reading.n is not None or reading.k is not None:
        source = read_dense(source, reading.q, memory, "m1")
        reading.require(n=operators.leg_count(len(source), reading.q))
        if reading.k is not None:
            _check_k(reading, operators.projector_rank(source), reading.q)
    return operator_enumerators(
        source,
        m2,
        kind=kind,
        open_legs=open_legs,
        q=reading.q,
        basis=basis,
        normalization=normalization,
        memory_limit=memory,
    )


def dense_code_enumerators(
    source: Any, source_kind: SourceKind, reading: Reading, limits: Limits
) -> Enumerators:
    """The scalar A and B of a dense source, which is refused unless it is a code."""
    return limits.stopping(lambda: _of_code(source, source_kind, reading, limits))


def _of_code(source: Any, source_kind: SourceKind, reading: Reading, limits: Limits) -> Enumerators:
    memory = limits.resources.memory
    if source_kind is SourceKind.DENSE_NETWORK:
        network = _checked_network(source, reading, limits)
        result = _of_network(network, "scalar", (), "counts", memory)
        if network.logical_legs:
            operators.require_projector(
                gram_matrix(network), "The network's encoding map is no isometry"
            )
    else:
        _check_operator_options(reading, limits)
        result = projector_enumerators(source, reading.q, memory)
    reading.require(n=result.A.n, k=logical_qudits(code_dimension(result), result.A.q))
    return result


def logical_qudits(dimension: int, q: int) -> int | float:
    """k, which for a non-additive code need not be whole."""
    k = math.log(dimension, q)
    return round(k) if q ** round(k) == dimension else k


def read_as(source: Any, source_kind: SourceKind, n: int, q: int) -> str:
    """The report's sentence on how a dense source was read."""
    if source_kind is SourceKind.DENSE_NETWORK:
        return f"A network with dense legos on {qudits(n, q)}."
    return dense_sentence(source, n, q)


def warn_of_unused(source: str, **options: object) -> None:
    """Warn of each of these options that was given, since this source has no use for it."""
    for name, value in options.items():
        if value is not None and value is not False:
            warn(f"‹{name}=› does not apply to {source}, and was ignored. Leave it out.")


def _checked_network(
    source: Lego | Network, reading: Reading, limits: Limits, **unused: object
) -> Network:
    network = network_of(source) if isinstance(source, Lego) else source
    check_size(len(network.physical_legs))
    reading.require(n=len(network.physical_legs), q=network.q)
    unused |= reading.for_stabilizers() | _for_tasks(limits)
    warn_of_unused(SourceKind.DENSE_NETWORK.value, **unused)
    return network


def _check_operator_options(reading: Reading, limits: Limits) -> None:
    reading.refuse(SourceKind.DENSE_OPERATOR.value, *reading.for_stabilizers())
    warn_of_unused(SourceKind.DENSE_OPERATOR.value, **_for_tasks(limits))


def _for_tasks(limits: Limits) -> dict[str, object]:
    """A dense job is not cut into tasks, so there is nothing to send away or to save."""
    return {"executor": limits.resources.executor, "checkpoint": limits.checkpoint}


def _of_network(
    network: Network, kind: Kinds, open_legs: Indices, normalization: Normalization, memory: int
) -> Enumerators:
    n = len(network.physical_legs)
    weighting = weighting_of(kind, pauli_basis(network.q), n)
    legs = distinct_indices(open_legs, n, "open_legs")
    return network_enumerators(network, weighting, legs, normalization, memory)


def _network_dimension(network: Network) -> int | None:
    """The dimension of its code. Counting logical legs would not do, as they may be redundant."""
    if not network.logical_legs:
        return 1
    if network.q ** len(network.logical_legs) > _MAX_GRAM_ROWS:
        return None
    return operators.projector_rank(gram_matrix(network))


def _check_k(reading: Reading, dimension: int | None, q: int) -> None:
    if dimension is None:
        warn(f"‹k={reading.k!r}› was not checked: the source is no code, or too large to tell.")
    else:
        reading.require(k=logical_qudits(dimension, q))
