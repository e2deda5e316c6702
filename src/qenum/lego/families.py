"""Families of codes, each built as a network of standard legos."""

import cmath
import itertools
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from qenum.codes import pauli
from qenum.codes.code import Code, check_size, require_prime
from qenum.lego import standard
from qenum.lego.lego import Leg, Lego
from qenum.lego.network import Network
from qenum.runtime.errors import CodeError, whole_number

Square = tuple[int, int]
_STRAIGHT = (-1, 0), (0, 1), (1, 0), (0, -1)
_DIAGONAL = (-1, -1), (-1, 1), (1, 1), (1, -1)


def _lattice(
    turns: dict[Square, int],
    steps: Sequence[Square],
    boundary: Callable[[int, int], str],
    period: Square | None = None,
) -> Network:
    """A [[5,1,2]] lego on each square, whose legs 0 and 1 flank an X face.

    Leg i points along `steps[i + turn]`. A leg that leaves the board ends in the stopper that
    `boundary` names for the square that it points to.
    """
    check_size(len(turns))
    network, lego = Network(), standard.code_512()
    stoppers = {name: standard.stopper(name) for name in "XZ"}
    for row, column in turns:
        network.add((row, column), lego, position=(column, -row))
    for (row, column), direction in itertools.product(turns, range(4)):
        leg = (row, column), (direction - turns[row, column]) % 4
        down, right = steps[direction]
        other = row + down, column + right
        other = (other[0] % period[0], other[1] % period[1]) if period else other
        if other not in turns:
            name = row, column, direction
            position = column + 0.6 * right, -row - 0.6 * down
            network.add(name, stoppers[boundary(*other)], position=position)
            network.connect(leg, (name, 0))
        elif direction < 2:
            network.connect(leg, (other, (direction + 2 - turns[other]) % 4))
    return network


def _rectangle(rows: int, columns: int | None, least: int = 1) -> Square:
    sides = (
        whole_number(rows, "rows", least),
        whole_number(rows if columns is None else columns, "columns", least),
    )
    check_size(sides[0] * sides[1])
    return sides


def _even_squares(rows: int, columns: int) -> dict[Square, int]:
    """Along the longer side, so that the qubit order is already a narrow one."""
    squares = [s for s in itertools.product(range(rows), range(columns)) if sum(s) % 2 == 0]
    squares.sort(key=lambda square: square[:: 1 if rows >= columns else -1])
    return {square: square[0] % 2 for square in squares}


def rotated_surface(rows: int, columns: int | None = None) -> Network:
    """The rotated surface code on rows × columns qubits, numbered row by row.

    Without `columns` it is square, and `rotated_surface(d)` is the [[d²,1,d]] code. Each qubit is
    leg 4 of a [[5,1,2]] lego named (row, column).
    """
    rows, columns = _rectangle(rows, columns)
    turns = {
        square: 1 - sum(square) % 2 for square in itertools.product(range(rows), range(columns))
    }
    return _lattice(turns, _STRAIGHT, lambda row, _: "X" if 0 <= row < rows else "Z")


def planar_surface(rows: int, columns: int | None = None) -> Network:
    """The unrotated surface code, with Z distance `rows` and X distance `columns`.

    Without `columns` it is square: `planar_surface(4)` is the [[25,1,4]] code. Each qubit is leg 4
    of a [[5,1,2]] lego, and they are numbered across the shorter side first.
    """
    rows, columns = (2 * side - 1 for side in _rectangle(rows, columns))
    return _lattice(
        _even_squares(rows, columns), _DIAGONAL, lambda row, _: "X" if 0 <= row < rows else "Z"
    )


def toric(rows: int, columns: int | None = None) -> Network:
    """The toric code on 2 × rows × columns qubits, with k = 2.

    Without `columns` it is square, and `toric(d)` is the [[2d²,2,d]] code. Each qubit is leg 4 of a
    [[5,1,2]] lego.
    """
    rows, columns = (2 * side for side in _rectangle(rows, columns, 2))
    return _lattice(_even_squares(rows, columns), _DIAGONAL, lambda *_: "X", (rows, columns))


def compass(colouring: Sequence[Sequence[str]]) -> Network:
    """The compass code of a grid of cells, on the qubits at their corners.

    The X gauge operators join vertical neighbours. A cell "X" cuts the X stabilizer of its row in
    two, and a cell "Z" cuts the Z stabilizer of its column. A chequerboard gives the rotated
    surface code. The network is a planar surface code whose cell qubits end in stoppers.
    Qubits are numbered row by row, or column by column if there are more columns than rows.
    """
    cells = [[str(cell).upper() for cell in row] for row in colouring]
    if (
        len({len(row) for row in cells}) != 1
        or not cells[0]
        or not set(sum(cells, [])) <= {"X", "Z"}
    ):
        raise CodeError("A colouring is a rectangle of the letters X and Z, such as ['XZ', 'ZX'].")
    network = planar_surface(len(cells) + 1, len(cells[0]) + 1)
    for row, column in itertools.product(range(len(cells)), range(len(cells[0]))):
        name, position = ("cell", row, column), (2 * column + 1.7, -2 * row - 1)
        network.add(name, standard.stopper(cells[row][column]), position=position)
        network.connect(((2 * row + 1, 2 * column + 1), 4), (name, 0))
    return network


def concatenate(legos: Sequence[Lego]) -> Network:
    if not legos:
        raise CodeError("Concatenation needs at least one code.")
    network = Network()
    network.add((0, 0), legos[0], position=(0, 0))
    outputs: list[Leg] = [((0, 0), leg) for leg in range(legos[0].n)]
    for level, lego in enumerate(legos[1:], 1):
        if lego.k == 0 or len(outputs) % lego.k:
            raise CodeError(
                f"Code {level} has k = {lego.k}, which must divide the {len(outputs)} qubits "
                "before it."
            )
        blocks = len(outputs) // lego.k
        check_size(blocks * lego.n)
        for block in range(blocks):
            # Outer rings hold more legos, so they are drawn further apart.
            place = cmath.rect(level**1.3, 2 * cmath.pi * (block + 0.5) / blocks)
            network.add((level, block), lego, position=(place.real, place.imag))
            for index in range(lego.k):
                network.connect(outputs[block * lego.k + index], ((level, block), lego.n + index))
        outputs = [((level, block), leg) for block in range(blocks) for leg in range(lego.n)]
    return network


def pentagon(layers: int) -> Network:
    """The holographic pentagon code: perfect tensors on a tiling of the hyperbolic plane.

    Each lego, named (layer, index), has one logical leg, and the physical legs lie on the boundary.

    Args:
        layers: 1 is a single lego. Each further layer adds every pentagon that touches the last,
            even at a vertex, so n = 5, 25, 95, 355, ...
    """
    layers = whole_number(layers, "layers", 1)
    network, lego = Network(), standard.perfect()
    network.add((0, 0), lego, position=(0, 0))
    boundary: list[Leg] = [((0, 0), leg) for leg in range(5)]
    start = 0.0
    for layer in range(1, layers):
        check_size(3 * len(boundary))
        # A tile across each boundary edge, and one more at each vertex that a single tile held.
        ring: list[Any] = []
        for edge, following in zip(boundary, boundary[1:] + boundary[:1]):
            ring += [edge, None] if edge[0] == following[0] else [edge]
        boundary = []
        start -= (layer > 1) * 2 * cmath.pi / len(ring)
        for index, edge in enumerate(ring):
            place = cmath.rect(layer, start + 2 * cmath.pi * index / len(ring))
            network.add((layer, index), lego, position=(place.real, place.imag))
            boundary += [((layer, index), leg) for leg in ((1, 2) if edge else (1, 2, 3))]
        for index, edge in enumerate(ring):
            if edge:
                network.connect(edge, ((layer, index), 4))
            network.connect(
                ((layer, index), 3 if edge else 4), ((layer, (index + 1) % len(ring)), 0)
            )
    return network


def tanner(code: Code) -> Network:
    network, group, q = Network(), require_prime(code, "A network").stabilizer, code.q
    wire = standard.bell(q)
    for qubit in range(code.n):
        network.add(("qubit", qubit), wire, position=(qubit, 0))
    inputs: list[Leg] = [(("qubit", qubit), 1) for qubit in range(code.n)]
    for index, generator in enumerate(code.generators):
        letters = sorted(group.letters_of(generator[0]).items())
        spider = standard.z_spider(len(letters), q)
        (row, _), *others = spider.stabilizers or ()
        spider = replace(
            spider, stabilizers=((row, pauli.sign_of(group.field, generator)), *others)
        )
        centre = sum(qubit for qubit, _ in letters) / len(letters)
        network.add(("check", index), spider, position=(centre + 0.3, -index - 1.4))
        for leg, (qubit, letter) in enumerate(letters):
            name = "gate", index, qubit
            network.add(name, standard.controlled_pauli(letter, q), position=(qubit, -index - 1))
            network.connect(inputs[qubit], (name, 0))
            network.connect((("check", index), leg), (name, 2))
            inputs[qubit] = name, 1
    network.mark_logical(*inputs)
    return network
