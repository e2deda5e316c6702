"""`Network`: legos, and the bonds that trace their legs."""

import itertools
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from qenum.algebra.deferred import matplotlib
from qenum.codes.code import Code
from qenum.lego import drawing, standard
from qenum.lego.fusion import ZeroState, fuse
from qenum.lego.lego import Leg, Lego, dense_lego, encoding_tensor
from qenum.runtime.checkpoint import digest
from qenum.runtime.errors import CodeError

_EMPTY = "The network is empty: add a lego."


@dataclass(frozen=True)
class Wiring:
    """Legos, their bonds and their dangling legs, with no gate left to absorb."""

    legos: dict[Hashable, Lego]
    bonds: list[tuple[Leg, Leg]]
    physical: list[Leg]
    logical: list[Leg]

    def fused(self) -> Code:
        """The code of stabilizer legos. A walk through them is the planner's hint."""
        counts = (lego.legs for lego in self.legos.values())
        first = dict(zip(self.legos, itertools.accumulate(counts, initial=0)))

        def numbers(legs: Any) -> Any:
            return tuple(first[name] + number for name, number in legs)

        try:
            legos, bonds = list(self.legos.values()), list(map(numbers, self.bonds))
            code = fuse(legos, bonds, numbers(self.physical), numbers(self.logical))
        except ZeroState as zero:
            raise zero_state_error(self.bonds[zero.bond]) from None
        visit = _depth_first(self)
        hint = sorted(range(code.n), key=lambda qubit: visit[self.physical[qubit][0]])
        return replace(code, order_hint=tuple(hint))


class Network:
    """A tensor network of legos. It is a source for every function of qenum.

    A leg is a pair (name, number). A leg without a bond is physical or logical, as its lego has it,
    until it is marked otherwise. The code's qubits are `physical_legs`: by lego, in the order of
    `add`, and then by number. A leg of dimension 1 is neither.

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
        # A dense gate, and any after it, is kept apart so that its lego can stay a stabilizer one.
        self._pending: dict[Hashable, list[tuple[int, Lego]]] = {}
        self._absorbed: dict[Hashable, Lego] = {}
        # The names of all gates, for `draw`.
        self._gates: dict[Leg, tuple[str, ...]] = {}
        self._code: Code | None = None

    @property
    def legos(self) -> Mapping[Hashable, Lego]:
        """The legos by name, in the order of `add`, with their gates absorbed. It is read-only."""
        for name in self._pending.keys() - self._absorbed.keys():
            lego = self._legos[name]
            for number, gate in self._pending[name]:
                lego = _with_gate(lego, number, gate)
            self._absorbed[name] = lego
        return MappingProxyType(self._legos | self._absorbed if self._pending else self._legos)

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
        return not self._pending and all(lego.is_stabilizer for lego in self._legos.values())

    @property
    def q(self) -> int:
        """The dimension of the code's qudits: 2 for qubits.

        Raises:
            CodeError: The network is empty, or its physical legs differ in dimension.
        """
        dimensions = {lego.q for lego in self._legos.values()}
        if not self.is_stabilizer and (physical := self.physical_legs):
            dimensions = {self._legos[name].dims[number] for name, number in physical}
        if len(dimensions) != 1:
            raise CodeError(
                f"The network mixes legs of dimensions {sorted(dimensions)}, but a code has one. "
                "Join the others by bonds, or mark them logical."
                if dimensions
                else _EMPTY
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
        dimensions = [self._legos[name].dims[number] for name, number in (first, second)]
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
                input); or a square matrix, which is taken as floats and makes the network dense.
                `qenum.as_lego` of a sympy matrix stays exact.
            leg: The pair (name, number).
        """
        name, number = self._existing(leg)
        lego = self._legos[name]
        size = lego.dims[number]
        if isinstance(gate, str):
            gate = standard.gate(gate)
        elif not isinstance(gate, Lego):
            try:
                matrix = np.asarray(gate, complex)
            except (TypeError, ValueError):
                matrix = np.zeros(0)
            if matrix.shape != (size, size) or not np.isfinite(matrix).all():
                raise CodeError(
                    f"A gate on leg {leg!r} is a name, a lego, or a {size}-by-{size} matrix of "
                    "finite numbers. To keep a sympy matrix exact, pass qenum.as_lego of it."
                )
            gate = replace(dense_lego(matrix, 1, size), name="U")
        if gate.dims != (size, size):
            raise CodeError(f"A gate on leg {leg!r} needs two legs of dimension {size}.")
        if gate.is_stabilizer and number not in dict(self._pending.get(name, ())):
            self._legos[name] = _with_gate(lego, number, gate)
        else:
            self._pending.setdefault(name, []).append((number, gate))
        self._absorbed.pop(name, None)
        self._code = None
        self._gates[name, number] = (*self._gates.get((name, number), ()), gate.name)

    def draw(self, ax: "matplotlib.axes.Axes | None" = None) -> "matplotlib.axes.Axes":
        """Draw the legos, bonds, stoppers and gates, with names and leg numbers where they fit.

        A bond that wraps around a lattice is drawn as two dashed halves with the same letter.

        Args:
            ax: The matplotlib axes to draw on. By default a new figure is made.

        Returns:
            The axes. Save them with `.figure.savefig(path)`.
        """
        if not self._legos:
            raise CodeError(_EMPTY)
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
            for number, size in enumerate(lego.dims)
            if size > 1
            and (name, number) not in self._bound
            and self._marks.get((name, number), number >= lego.n) == logical
        ]


def zero_state_error(*bonds: tuple[Leg, Leg], rounded: bool = False) -> CodeError:
    named = " and ".join(f"{first!r}-{second!r}" for first, second in bonds)
    subject = f"The bond {named}" if bonds else "The network"
    if rounded:
        return CodeError(
            f"{subject} gives a state that the rounding of floats cannot tell from the zero state. "
            "Give the dense legos as sympy numbers, which stay exact. If it is zero, change a "
            "sign, or apply a Pauli gate to one of its legs."
        )
    return CodeError(
        f"{subject} gives the zero state: the two sides are orthogonal there. Change a sign, or "
        "apply a Pauli gate to one of its legs."
    )


def network_of(lego: Lego) -> Network:
    network = Network()
    network.add(lego.name, lego)
    return network


def wiring_of(network: Network) -> Wiring:
    """Each gate that was kept apart becomes a lego, at the end of its leg."""
    legos, bonds, ends = dict(network._legos), list[tuple[Leg, Leg]](), dict[Leg, Leg]()
    for name, gates in network._pending.items():
        for count, (number, gate) in enumerate(gates):
            label = _Gate(count, name)
            legos[label] = gate
            bonds.append((ends.get((name, number), (name, number)), (label, 1)))
            ends[name, number] = label, 0
    bonds += [(ends.get(a, a), ends.get(b, b)) for a, b in network._bonds]
    dangling = network.physical_legs, network.logical_legs
    return Wiring(legos, bonds, *([ends.get(leg, leg) for leg in legs] for legs in dangling))


@dataclass(frozen=True)
class _Gate:
    """A name that no lego of the user's can have."""

    count: int
    lego: Hashable

    def __repr__(self) -> str:
        return f"a gate of {self.lego!r}"


def fingerprint_of(network: Network) -> str:
    """What a checkpoint knows a network by. The names of its legos do not count."""
    wiring = wiring_of(network)
    number = {name: index for index, name in enumerate(wiring.legos)}
    legs = [*wiring.bonds, wiring.physical, wiring.logical]
    tensors = [(lego.q, lego.stabilizers or lego.to_numpy()) for lego in wiring.legos.values()]
    return digest((tensors, [[(number[name], leg) for name, leg in each] for each in legs]))


def code_of(network: Network) -> Code:
    if network._code is None:
        if network.q and not network.is_stabilizer:
            raise CodeError(
                "The network has a dense lego, so it is no stabilizer code. qenum.enumerators, "
                "qenum.distance and qenum.analyze still take it."
            )
        network._code = wiring_of(network).fused()
    return network._code


def _depth_first(wiring: Wiring) -> dict[Hashable, int]:
    neighbours: dict[Hashable, list[Hashable]] = {name: [] for name in wiring.legos}
    for (a, _), (b, _) in wiring.bonds:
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
    exact = gate.is_exact and lego.is_exact
    matrix, tensor = (each.scaled(True) if exact else each.to_numpy() for each in (gate, lego))
    return dense_lego(np.moveaxis(np.tensordot(matrix, tensor, (1, leg)), 0, leg), lego.k, lego.q)
