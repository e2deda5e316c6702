"""`Network`: legos, and the bonds that trace their legs."""

import itertools
from collections.abc import Hashable, Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from qenum.algebra.deferred import matplotlib
from qenum.codes.code import Code
from qenum.lego import drawing, standard
from qenum.lego.fusion import ZeroState, fuse
from qenum.lego.lego import Leg, Lego, dense_lego, encoding_tensor
from qenum.runtime.errors import CodeError


class Network:
    """A tensor network of legos. It is a source for every function of qenum.

    A leg is a pair (name, number). A leg without a bond is physical or logical, as its lego has it,
    until it is marked otherwise. The code's qubits are `physical_legs`: by lego, in the order of
    `add`, and then by number.

    Example:
        >>> import qenum
        >>> net = qenum.Network()
        >>> net.add("a", qenum.legos.code_422())
        >>> net.add("b", qenum.legos.code_422())
        >>> net.connect(("a", 3), ("b", 0))
        >>> qenum.as_code(net)
        <qenum.Code [[6,4]]>
    """

    def __init__(self) -> None:
        self._legos: dict[Hashable, Lego] = {}
        self._bonds: list[tuple[Leg, Leg]] = []
        self._bound: set[Leg] = set()
        self._marks: dict[Leg, bool] = {}
        self._positions: dict[Hashable, tuple[float, float]] = {}
        # Only for `draw`: a gate is absorbed into its lego when it is applied.
        self._gates: dict[Leg, tuple[str, ...]] = {}
        self._code: Code | None = None

    @property
    def legos(self) -> Mapping[Hashable, Lego]:
        """The legos by name, in the order of `add`, with their gates absorbed. It is read-only."""
        return MappingProxyType(self._legos)

    @property
    def bonds(self) -> list[tuple[Leg, Leg]]:
        """The pairs of legs that were joined, in the order of `connect`."""
        return list(self._bonds)

    @property
    def physical_legs(self) -> list[Leg]:
        """The legs that are the code's qubits: qubit i is `physical_legs[i]`."""
        return self._dangling(False)

    @property
    def logical_legs(self) -> list[Leg]:
        """The inputs of the encoding map, by lego and then by number."""
        return self._dangling(True)

    @property
    def is_stabilizer(self) -> bool:
        """Whether no lego is dense, so that `qenum.as_code` can read the network."""
        return all(lego.is_stabilizer for lego in self._legos.values())

    @property
    def q(self) -> int:
        """The dimension of every leg: 2 for qubits.

        Raises:
            CodeError: The network is empty, or mixes dimensions.
        """
        dimensions = {lego.q for lego in self._legos.values()}
        if len(dimensions) != 1:
            raise CodeError(
                f"The network mixes legs of dimensions {sorted(dimensions)}, but a code has one."
                if dimensions
                else "The network is empty: add a lego."
            )
        return dimensions.pop()

    def add(
        self, name: Hashable, lego: Lego, *, position: tuple[float, float] | None = None
    ) -> None:
        """Add a lego. One lego may be added many times, under different names.

        Args:
            name: A new name, such as a string or a tuple. The lego's legs are (name, 0), (name, 1)
                and so on.
            lego: From `qenum.legos` or `qenum.as_lego`.
            position: The (x, y) where `draw` puts it. Positions are used if every lego has one.
        """
        if not isinstance(lego, Lego):
            raise TypeError(
                f"Expected a Lego, not {type(lego).__name__}: use qenum.as_lego(source)."
            )
        if name in self._legos:
            raise CodeError(f"The network already has a lego named {name!r}: choose another name.")
        if position is not None:
            self._positions[name] = float(position[0]), float(position[1])
        self._legos[name], self._code = lego, None

    def connect(self, first: Leg, second: Leg) -> None:
        """Join two legs, of one lego or of two, by a bond: their common index is summed over.

        Raises:
            CodeError: A leg does not exist or has a bond already, or their dimensions differ.
        """
        first, second = self._free(first), self._free(second)
        if first == second:
            raise CodeError(f"Leg {first!r} is used twice: a bond needs two legs.")
        dimensions = [self._legos[name].q for name, _ in (first, second)]
        if dimensions[0] != dimensions[1]:
            raise CodeError(
                f"Legs {first!r} and {second!r} have different dimensions, {dimensions}."
            )
        self._bonds.append((first, second))
        self._bound.update((first, second))
        self._code = None

    def mark_logical(self, *legs: Leg) -> None:
        """Make these legs, which have no bond, inputs of the encoding map."""
        self._mark(legs, True)

    def mark_physical(self, *legs: Leg) -> None:
        """Make these legs, which have no bond, qubits of the code."""
        self._mark(legs, False)

    def _mark(self, legs: tuple[Leg, ...], logical: bool) -> None:
        self._marks.update(dict.fromkeys([self._free(leg) for leg in legs], logical))
        self._code = None

    def apply(self, gate: str | Lego | ArrayLike, leg: Leg) -> None:
        """Apply a gate to a leg, with or without a bond. The leg keeps its number.

        Args:
            gate: A name that `qenum.legos.gate` knows, such as "H"; a lego with the legs (output,
                input); or a q-by-q matrix, which makes the lego dense.
            leg: The pair (name, number).
        """
        name, number = self._existing(leg)
        lego = self._legos[name]
        if isinstance(gate, str):
            gate = standard.gate(gate)
        elif not isinstance(gate, Lego):
            matrix = np.asarray(gate, complex)
            if matrix.shape != (lego.q, lego.q) or not np.isfinite(matrix).all():
                raise CodeError(f"A gate on leg {leg!r} is a finite {lego.q}-by-{lego.q} matrix.")
            gate = replace(dense_lego(matrix, 1, 1, lego.q), name="U")
        if gate.legs != 2 or gate.q != lego.q:
            raise CodeError(f"A gate on leg {leg!r} needs two legs of dimension {lego.q}.")
        self._legos[name], self._code = _with_gate(lego, number, gate), None
        self._gates[name, number] = (*self._gates.get((name, number), ()), gate.name)

    def draw(self, ax: "matplotlib.axes.Axes | None" = None) -> "matplotlib.axes.Axes":
        """Draw the legos, bonds, stoppers and gates, with names and leg numbers where they fit.

        A bond that wraps around a lattice is drawn as two dashed halves with the same letter.

        Args:
            ax: The matplotlib axes to draw on. By default a new figure is made.

        Returns:
            The axes. Save them with `.figure.savefig(path)`.
        """
        _ = self.q  # Refuses an empty network.
        diagram = drawing.Diagram(
            self._legos,
            self._bonds,
            self.physical_legs,
            self.logical_legs,
            self._gates,
            self._positions,
        )
        return drawing.draw(diagram, ax)

    def __repr__(self) -> str:
        return (
            f"<qenum.Network of {len(self._legos)} legos and {len(self._bonds)} bonds, with "
            f"{len(self.physical_legs)} physical and {len(self.logical_legs)} logical legs>"
        )

    def _existing(self, leg: Any) -> Leg:
        if not isinstance(leg, tuple | list) or len(leg) != 2:
            raise CodeError(f"A leg is a pair (lego name, leg number), not {leg!r}.")
        name, number = leg
        if not isinstance(name, Hashable) or name not in self._legos:
            raise CodeError(f"The network has no lego named {name!r}: add it first.")
        count = self._legos[name].legs
        if not isinstance(number, int | np.integer) or not 0 <= number < count:
            raise CodeError(f"Lego {name!r} has no leg {number!r}: its legs are 0 to {count - 1}.")
        return name, int(number)

    def _free(self, leg: Any) -> Leg:
        leg = self._existing(leg)
        if leg in self._bound:
            raise CodeError(f"Leg {leg!r} is already used by a bond.")
        return leg

    def _dangling(self, logical: bool) -> list[Leg]:
        return [
            (name, number)
            for name, lego in self._legos.items()
            for number in range(lego.legs)
            if (name, number) not in self._bound
            and self._marks.get((name, number), number >= lego.n) == logical
        ]


def zero_state_error(*bonds: tuple[Leg, Leg]) -> CodeError:
    named = " and ".join(f"{first!r}-{second!r}" for first, second in bonds)
    return CodeError(
        f"The bond {named} gives the zero state: the two sides are orthogonal there. Change a "
        "sign, or apply a Pauli gate to one of its legs."
    )


def network_of(lego: Lego) -> Network:
    network = Network()
    network.add(lego.name, lego)
    return network


def code_of(network: Network) -> Code:
    """Fuse a stabilizer network. A walk through the legos is the planner's hint."""
    if network._code is not None:
        return network._code
    if network.q and not network.is_stabilizer:
        raise CodeError(
            "The network has a dense lego, so it is no stabilizer code. qenum.enumerators, "
            "qenum.distance and qenum.analyze still take it."
        )
    legos, physical = network.legos, network.physical_legs
    first = dict(
        zip(legos, itertools.accumulate((lego.legs for lego in legos.values()), initial=0))
    )

    def numbers(legs: Any) -> Any:
        return tuple(first[name] + number for name, number in legs)

    try:
        bonds = list(map(numbers, network.bonds))
        code = fuse(list(legos.values()), bonds, numbers(physical), numbers(network.logical_legs))
    except ZeroState as zero:
        raise zero_state_error(network.bonds[zero.bond]) from None
    visit = _depth_first(network)
    hint = sorted(range(code.n), key=lambda qubit: visit[physical[qubit][0]])
    network._code = replace(code, order_hint=tuple(hint))
    return network._code


def _depth_first(network: Network) -> dict[Hashable, int]:
    neighbours: dict[Hashable, list[Hashable]] = {name: [] for name in network.legos}
    for (a, _), (b, _) in network.bonds:
        neighbours[a].append(b)
        neighbours[b].append(a)
    visit: dict[Hashable, int] = {}
    stack = list(reversed(neighbours))
    while stack:
        if (name := stack.pop()) not in visit:
            visit[name] = len(visit)
            stack += reversed(neighbours[name])
    return visit


def _with_gate(lego: Lego, leg: int, gate: Lego) -> Lego:
    order = [lego.legs if number == leg else number for number in range(lego.legs)]
    if lego.is_stabilizer and gate.is_stabilizer:
        try:
            state = encoding_tensor(fuse([lego, gate], [(leg, lego.legs + 1)], order, []))
        except ZeroState:
            raise CodeError(f"The gate on leg {leg} gives the zero state.") from None
        return replace(lego, stabilizers=state.stabilizers)
    matrix, tensor = gate.exact_amplitudes(), lego.exact_amplitudes()
    if matrix is None or tensor is None:
        matrix, tensor = gate.to_numpy(), lego.to_numpy()
    return dense_lego(
        np.moveaxis(np.tensordot(matrix, tensor, (1, leg)), 0, leg), lego.n, lego.k, lego.q
    )
