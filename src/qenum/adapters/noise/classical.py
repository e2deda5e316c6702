"""What a circuit's clbits and variables hold, as functions of its measurement results.

A bit is a polynomial over GF(2): the set of its monomials, each the set of the results that it
multiplies. That form is unique, so a bit is an affine function of the results just if no monomial
has two of them, however the condition was written. stim's feedback can do the affine ones alone.
"""

import functools
import operator
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from qenum.adapters.circuits.qiskit_gates import classes
from qenum.codes.export import import_qiskit
from qenum.runtime.deadline import in_time
from qenum.runtime.errors import CodeError

Bit = frozenset[frozenset[int]]
# The bits of a number, from the lowest.
Word = list[Bit]
ZERO: Bit = frozenset()
ONE: Bit = frozenset([frozenset()])
# A product of more terms, or a truth table of more rows, is far from any parity.
_MOST_TERMS = 1 << 16
_ARITHMETIC = {
    "LESS": operator.lt,
    "LESS_EQUAL": operator.le,
    "GREATER": operator.gt,
    "GREATER_EQUAL": operator.ge,
    "ADD": operator.add,
    "SUB": operator.sub,
    "MUL": operator.mul,
    "DIV": operator.floordiv,
}


def not_affine(what: str) -> CodeError:
    return CodeError(
        f"{what} is not a parity of measurement results, and stim has no other feedback. Leave a "
        "decoder's corrections, such as a lookup table, out of the circuit: the faults are decoded "
        "afterwards. Write other feedback with conditions on single bits or their XOR."
    )


def result(index: int) -> Bit:
    return frozenset([frozenset([index])])


def shifted(bit: Bit, by: int) -> Bit:
    return frozenset(frozenset(index + by for index in monomial) for monomial in bit)


def both(a: Bit, b: Bit) -> Bit:
    if len(a) * len(b) > _MOST_TERMS:
        raise not_affine("A condition on many bits")
    counts = Counter(x | y for x in a for y in b)
    return frozenset(monomial for monomial, count in counts.items() if count % 2)


def share(bit: Bit) -> float:
    """For how many of the values of the results it is 1."""
    if all(len(monomial) <= 1 for monomial in bit):
        return 0.5 if bit - ONE else len(bit)
    rows = _assignments([bit])
    return sum(_value([bit], row) for row in rows) / len(rows)


def constant(value: int, width: int) -> Word:
    return [ONE if value >> place & 1 else ZERO for place in range(width)]


def _either(a: Bit, b: Bit) -> Bit:
    return a ^ b ^ both(a, b)


def _any(word: Word) -> Bit:
    return functools.reduce(_either, word, ZERO)


def _equals(word: Word, value: int) -> Bit:
    if value >> len(word):
        return ZERO
    return ONE ^ _any(list(map(operator.xor, word, constant(value, len(word)))))


def _assignments(word: Word) -> list[frozenset[int]]:
    """Each set of the results that the word depends on, in the order of binary numbers."""
    rows: list[frozenset[int]] = [frozenset()]
    for index in {index for bit in word for monomial in bit for index in monomial}:
        rows += [row | {index} for row in rows]
        if len(rows) * sum(map(len, word)) > _MOST_TERMS:
            raise not_affine("A condition on many bits")
    return rows


def _value(word: Word, ones: frozenset[int]) -> int:
    return sum(sum(m <= ones for m in bit) % 2 << place for place, bit in enumerate(word))


def _tabulated(function: Callable[[int, int], int], a: Word, b: Word, width: int) -> Word:
    """Any function of two numbers, by the Möbius transform of its truth table."""
    rows = _assignments(a + b)
    table = [int(function(_value(a, row), _value(b, row))) for row in in_time(rows)]
    for step in (1 << place for place in range(len(rows).bit_length() - 1)):
        table = [value ^ table[i ^ step] if i & step else value for i, value in enumerate(table)]
    return [frozenset(r for r, v in zip(rows, table) if v >> place & 1) for place in range(width)]


def _unknown(what: object) -> CodeError:
    return CodeError(
        f"The circuit's control flow uses {what}, whose value is not a bit or a whole number that "
        "the results decide. Put a constant in its place."
    )


class Memory:
    """The value of each clbit, and of each bit of a variable.

    Attributes:
        log: Each access in order: the place, and the value that was read or None for a write.
        unread: For each clbit that has not been used since it was measured, what `write` was told.
    """

    def __init__(self) -> None:
        self.values: dict[Any, Bit] = {}
        self.log: list[tuple[Any, Bit | None]] = []
        self.unread: dict[Any, Any] = {}
        self._outer: dict[Any, Any] = {}

    @contextmanager
    def inside(self, block: Any, clbits: Sequence[Any]) -> Iterator[None]:
        """A block has its own names for the clbits of its instruction."""
        outer = self._outer
        self._outer = outer | dict(zip(getattr(block, "clbits", ()), map(self.place, clbits)))
        yield
        self._outer = outer

    def place(self, clbit: Any) -> Any:
        return self._outer.get(clbit, clbit)

    def write(self, place: Any, bit: Bit, measurement: Any = None) -> None:
        self.values[place], self.unread[place] = bit, measurement
        self.log.append((place, None))

    def store(self, target: Any, word: Word, guard: Bit = ONE) -> None:
        """Assign to an expression, where the guard is 1."""
        for place, bit in zip(self.places(target), word):
            if guard != ONE:
                old = self._read(place) if self._is_set(place) else ZERO
                bit = old ^ both(guard, old ^ bit)
            self.write(place, bit)

    def branches(self, operation: Any) -> list[tuple[Bit, Any]]:
        """Each block of an `if` or a `switch`, after the condition on which it runs."""
        if not isinstance(operation, classes().SwitchCaseOp):
            condition = operation.condition
            if isinstance(condition, tuple):
                holds = _equals(self.evaluate(condition[0]), int(condition[1]))
            else:
                holds = _any(self.evaluate(condition))
            return list(zip([holds, ONE ^ holds], operation.blocks))
        word, left, branches = self.evaluate(operation.target), ONE, []
        for values, block in in_time(operation.cases_specifier()):
            before = left
            for value in values:
                left = ZERO if value is classes().CASE_DEFAULT else left ^ _equals(word, int(value))
            branches.append((before ^ left, block))
        return branches

    def places(self, node: Any) -> list[Any]:
        expr = import_qiskit("qiskit.circuit.classical.expr")
        if isinstance(node, expr.Index):
            places, index = self.places(node.target), self.evaluate(node.index)
            if any(bit - ONE for bit in index) or _value(index, frozenset()) >= len(places):
                raise _unknown("an index")
            return [places[_value(index, frozenset())]]
        if isinstance(node, expr.Var) and node.standalone:
            return [(node, place) for place in range(getattr(node.type, "width", 1))]
        held = getattr(node, "var", node)
        return list(map(self.place, [held] if isinstance(held, classes().Clbit) else held))

    def evaluate(self, node: Any) -> Word:
        """The value of an expression, a clbit or a register."""
        expr = import_qiskit("qiskit.circuit.classical.expr")
        kind = type(node.type).__name__ if isinstance(node, expr.Expr) else ""
        if kind not in ("", "Bool", "Uint"):
            raise _unknown(f"a {kind}")
        if not kind or isinstance(node, expr.Var):
            return list(map(self._read, self.places(node)))
        width = getattr(node.type, "width", 1)
        if isinstance(node, expr.Value):
            return constant(int(node.value), width)
        if isinstance(node, expr.Cast):
            word = self.evaluate(node.operand)
            return [_any(word)] if kind == "Bool" else (word + [ZERO] * width)[:width]
        if isinstance(node, expr.Index):
            return _binary("SHIFT_RIGHT", self.evaluate(node.target), self.evaluate(node.index), 1)
        if isinstance(node, expr.Unary) and node.op.name.endswith("_NOT"):
            return [ONE ^ bit for bit in self.evaluate(node.operand)]
        if isinstance(node, expr.Binary):
            return _binary(node.op.name, self.evaluate(node.left), self.evaluate(node.right), width)
        raise _unknown(node)

    def _is_set(self, place: Any) -> bool:
        """A clbit starts at 0, and a variable has no value until it is given one."""
        return place in self.values or not isinstance(place, tuple)

    def _read(self, place: Any) -> Bit:
        if not self._is_set(place):
            raise _unknown(f"the variable '{place[0].name}'")
        self.unread[place] = None
        self.log.append((place, bit := self.values.get(place, ZERO)))
        return bit


def _binary(name: str, a: Word, b: Word, width: int) -> Word:
    bitwise = {"XOR": operator.xor, "AND": both, "OR": _either}.get(name.rpartition("_")[2])
    if bitwise:
        return list(map(bitwise, a, b))
    if name in ("EQUAL", "NOT_EQUAL"):
        differ = _any(list(map(operator.xor, a, b)))
        return [differ ^ ONE if name == "EQUAL" else differ]
    if name in _ARITHMETIC:
        try:
            return _tabulated(_ARITHMETIC[name], a, b, width)
        except ZeroDivisionError:
            raise _unknown("a division by zero") from None
    word = [ZERO] * width
    for distance in range(len(a)):
        if chosen := _equals(b, distance):
            moved = a[distance:] if name == "SHIFT_RIGHT" else [ZERO] * distance + a
            word = [bit ^ both(chosen, new) for bit, new in zip(word, moved + [ZERO] * width)]
    return word
