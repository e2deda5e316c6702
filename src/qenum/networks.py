"""Families of codes as networks of legos."""

from typing import Unpack, cast

from qenum.adapters.sources import Reading
from qenum.api.hints import Dense, Matrix, Source
from qenum.api.keywords import ReadingOptions, takes_reading_options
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


@takes_reading_options
def tanner(
    source: "Source",
    hz: "Matrix | None" = None,
    **options: Unpack[ReadingOptions],
) -> Network:
    """The Tanner network of a check matrix, of `hx` and `hz`, or of any other source.

    Each generator is a spider that controls its Paulis on the qubits' wires. The network is the
    code's projector, so its n logical legs encode only k qubits.

    Args:
        source: Any source of `as_code`, or the X checks if `hz` is given.
        hz: The Z checks of a CSS code. Only `gauge` and `q` go with it.
    """
    if hz is None:
        return families.tanner(as_code(source, **options))
    reading = Reading(**options)
    if given := [name for name in reading.named() if name not in ("gauge", "q")]:
        raise TypeError(f"tanner(hx, hz) takes only gauge= and q=: leave out {given[0]}=.")
    return families.tanner(css(cast(Matrix, source), hz, gauge=reading.gauge, q=reading.q))
