"""Eight doubles as one value in numba. LLVM splits it to fit AVX2 or NEON registers.

The lanes hold integers below 2^53, so every sum and product is exact, with or without fused
multiply-add, and every machine gets the same numbers.

Only the quotient of a reduction is inexact, and it need not be exact: subtracting any whole
multiple of the modulus keeps the residue. Two roundings move the quotient of a value below 2^53 by
less than 2 / modulus, so the result is within half the modulus, plus 2, of zero.
"""

from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, models, register_model

from qenum.runtime.jit import helper

_VECTOR = ir.VectorType(ir.DoubleType(), 8)
# Doubles of this size have no fractional bits, so adding it and taking it away rounds to an
# integer.
_ROUNDER = 1.5 * 2.0**52


class _VectorType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="qenum.vector")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any):
        super().__init__(manager, numba_type, _VECTOR)


_vector = _VectorType()


def _emits(emit: Callable[..., Any]) -> Callable[..., Any]:
    return lambda _context, builder, _signature, args: emit(builder, *args)


@intrinsic
def load(_: Any, address: Any) -> Any:
    return _vector(numba.int64), _emits(
        lambda b, at: b.load(b.inttoptr(at, _VECTOR.as_pointer()), align=8)
    )


@intrinsic
def store(_: Any, address: Any, value: Any) -> Any:
    def emit(b: Any, at: Any, vector: Any) -> None:
        b.store(vector, b.inttoptr(at, _VECTOR.as_pointer()), align=8)

    return types.void(numba.int64, _vector), _emits(emit)


@intrinsic
def prefetch(_: Any, address: Any) -> Any:
    def emit(b: Any, at: Any) -> None:
        byte, word = ir.IntType(8).as_pointer(), ir.IntType(32)
        signature = ir.FunctionType(ir.VoidType(), [byte, word, word, word])
        function = cgutils.get_or_insert_function(b.module, signature, "llvm.prefetch.p0")
        b.call(function, [b.inttoptr(at, byte), word(0), word(2), word(1)])

    return types.void(numba.int64), _emits(emit)


@intrinsic
def splat(_: Any, value: Any) -> Any:
    def emit(b: Any, scalar: Any) -> Any:
        first = b.insert_element(_VECTOR(ir.Undefined), scalar, ir.IntType(32)(0))
        return b.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), 8)([0] * 8))

    return _vector(numba.float64), _emits(emit)


@intrinsic
def add(_: Any, left: Any, right: Any) -> Any:
    return _vector(_vector, _vector), _emits(lambda b, x, y: b.fadd(x, y))


@intrinsic
def multiply(_: Any, left: Any, right: Any) -> Any:
    return _vector(_vector, _vector), _emits(lambda b, x, y: b.fmul(x, y))


@intrinsic
def multiply_add(_: Any, left: Any, right: Any, addend: Any) -> Any:
    def emit(b: Any, *args: Any) -> Any:
        signature = ir.FunctionType(_VECTOR, [_VECTOR] * 3)
        return b.call(
            cgutils.get_or_insert_function(b.module, signature, "llvm.fmuladd.v8f64"), args
        )

    return _vector(_vector, _vector, _vector), _emits(emit)


@intrinsic
def exchanged(_: Any, value: Any, bit: Any) -> Any:
    """Each lane from the one whose number differs in `bit`, which is 1, 2 or 4."""

    def emit(b: Any, vector: Any, which: Any) -> Any:
        result = vector
        for each in 1, 2, 4:
            lanes = ir.VectorType(ir.IntType(32), 8)([lane ^ each for lane in range(8)])
            chosen = b.icmp_signed("==", which, which.type(each))
            result = b.select(chosen, b.shuffle_vector(vector, vector, lanes), result)
        return result

    return _vector(_vector, numba.int64), _emits(emit)


@intrinsic
def address_of(_: Any, array: Any) -> Any:
    def emit(context: Any, b: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(signature.args[0])(context, b, args[0]).data
        return b.ptrtoint(data, ir.IntType(64))

    return numba.int64(array), emit


@helper
def reduce(value: Any, minus_modulus: Any, reciprocal: Any) -> Any:
    """A congruent value of size at most modulus / 2 + 2."""
    quotient = add(multiply_add(value, reciprocal, splat(_ROUNDER)), splat(-_ROUNDER))
    return multiply_add(quotient, minus_modulus, value)
