"""The code objects of other packages, as the plain sources that they hold. None is imported."""

import contextlib
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from qenum.adapters.matrices import CssPair
from qenum.codes.code import check_size
from qenum.codes.export import xz_matrix
from qenum.codes.field import prime_field
from qenum.codes.group import Group
from qenum.runtime.sdk_types import is_from


class Package(NamedTuple):
    """One of a package's classes, with its subclasses.

    Attributes:
        checks: Gives an object's checks, as a source.
        reading: Gives the options with which those must be read.
    """

    name: str
    kind: str
    checks: Callable[[Any], Any]
    reading: Callable[[Any], dict[str, Any]] = lambda code: {}


def _traced(network: Any) -> np.ndarray:
    """The products of the legos' checks that agree across every trace, on the other legs.

    PlanqTN's own `conjoin_nodes` gives the legs in any order, and fails with cotengra 0.8.
    """
    legos = network.nodes.values()
    site = {leg: index for index, leg in enumerate(leg for lego in legos for leg in lego.legs)}
    bonds = [pair for *_, first, second in network._traces for pair in zip(first, second)]
    group, rows = Group(prime_field(2), len(site), ()), []
    for lego in legos:
        for x, z in np.asarray(lego.h).reshape(-1, 2, len(lego.legs)):
            rows.append(group.row_of(zip(map(site.__getitem__, lego.legs), (x + 2 * z).tolist())))
    # A product survives a trace if it commutes with XX and ZZ on the two legs.
    bell = [
        group.row_of((site[leg], letter) for leg in bond) for bond in bonds for letter in (1, 2)
    ]
    qubits = []
    # Not every network numbers its qubits, or says how many it has.
    with contextlib.suppress(NotImplementedError, LookupError):
        for qubit in range(len(site) - 2 * len(bonds)):
            qubits.append(network.qubit_to_node_and_leg(qubit)[1])
    free = site.keys() - {leg for bond in bonds for leg in bond}
    order = [site[leg] for leg in dict.fromkeys([*qubits, *site]) if leg in free]
    check_size(len(order))
    return xz_matrix(group.spanned_by(rows).centralizer_in(bell).on_sites(order).basis())


# Every lone matrix here has rows [X|Z], unless it is classical. bposd's `hx` holds the X checks in
# a `css_code`, but the X part of every check in a `stab_code`. Only mqt.qecc has signs.
_PACKAGES = (
    Package("bposd", "css_code", lambda code: CssPair(code.hx, code.hz)),
    Package("bposd", "stab_code", lambda code: code.h),
    Package(
        "mqt.qecc", "StabilizerCode", lambda c: c.stabs_as_pauli_strings(), lambda c: {"n": c.n}
    ),
    Package("panqec", "StabilizerCode", lambda code: code.stabilizer_matrix),
    Package("PlanqTN", "StabilizerCodeTensorEnumerator", lambda lego: np.atleast_2d(lego.h)),
    Package("PlanqTN", "TensorNetwork", _traced),
    Package("qecsim", "StabilizerCode", lambda code: code.stabilizers),
    Package("qLDPC", "ClassicalCode", lambda code: code.matrix, lambda code: {"classical": True}),
)
_QLDPC = Package(
    "qLDPC",
    "QuditCode",
    lambda code: code.matrix,
    lambda code: {"gauge": True} if getattr(code, "is_subsystem_code", False) else {},
)
NAMES = ", ".join(dict.fromkeys(each.name for each in _PACKAGES))


def package_of(source: Any) -> Package | None:
    # Any object with these two has always been read as qLDPC's, so users' wrappers rely on it.
    if hasattr(source, "matrix") and hasattr(source, "num_qudits"):
        return _QLDPC
    known = (p for p in _PACKAGES if is_from(source, p.name.lower().split(".")[0], p.kind))
    return next(known, None)
