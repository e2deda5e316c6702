"""Families of codes as networks of legos."""

from typing import Any, cast

from qenum.api.hints import Dense, Indices, Matrix, Source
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


def concatenate(*codes: "Source | Dense") -> Network:
    """The concatenated code: the qubits of each code are encoded in copies of the next.

    Args:
        *codes: Legos, or any sources of `as_lego`. The outermost is first.

    Raises:
        CodeError: A code's k does not divide the number of qubits before it.

    Example:
        >>> import qenum
        >>> qenum.as_code(qenum.networks.concatenate(*[qenum.legos.steane()] * 2))
        <qenum.Code [[49,1]]>
    """
    return families.concatenate([as_lego(code) for code in codes])


def tanner(
    source: "Source",
    hz: "Matrix | None" = None,
    *,
    n: int | None = None,
    k: int | None = None,
    logical_qubits: "Indices | None" = None,
    tick: int | None = None,
    gauge: bool = False,
    q: int = 2,
    data_qubits: "Indices | None" = None,
    classical: bool = False,
) -> Network:
    """The Tanner network of a check matrix, of `hx` and `hz`, or of any other source.

    Each generator is a spider that controls its Paulis on the qubits' wires. The network is the
    code's projector, so its n logical legs encode only k qubits.

    Args:
        source: Any source of `as_code`, or the X checks if `hz` is given.
        hz: The Z checks of a CSS code. Only `gauge` and `q` go with it.
        n: As in `as_code`, like the options after it.
    """
    options: dict[str, Any] = {
        "n": n,
        "k": k,
        "logical_qubits": logical_qubits,
        "tick": tick,
        "data_qubits": data_qubits,
    }
    if hz is None:
        return families.tanner(as_code(source, gauge=gauge, q=q, classical=classical, **options))
    if given := [name for name, value in options.items() if value is not None] + [
        "classical"
    ] * bool(classical):
        raise TypeError(f"tanner(hx, hz) takes only gauge= and q=: leave out {given[0]}=.")
    return families.tanner(css(cast(Matrix, source), hz, gauge=gauge, q=q))
