"""Families of codes as networks of legos."""

from typing import Any

from qenum.api.reading import as_code, as_lego, css
from qenum.lego import families
from qenum.lego.families import compass, pentagon, planar_surface, rotated_surface, toric
from qenum.lego.network import Network

__all__ = [
    "compass",
    "concatenate",
    "pentagon",
    "planar_surface",
    "rotated_surface",
    "tanner",
    "toric",
]


def concatenate(*codes: Any) -> Network:
    """Encode the qubits of each code, a lego or any source, in the next. The outermost is first.

    Example:
        >>> import qenum
        >>> qenum.as_code(qenum.networks.concatenate(*[qenum.legos.steane()] * 2))
        <qenum.Code [[49,1]]>
    """
    return families.concatenate([as_lego(code) for code in codes])


def tanner(source: Any, hz: Any = None, **reading: Any) -> Network:
    """The Tanner network of a check matrix, of `hx` and `hz`, or of any other source.

    Each generator is a spider that controls its Paulis on the qubits' wires. The network is the
    code's projector, so its n logical legs encode only k qubits.
    """
    return families.tanner(as_code(source, **reading) if hz is None else css(source, hz, **reading))
