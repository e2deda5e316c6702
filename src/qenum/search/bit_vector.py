"""256 bits as one value in numba, with the operators &, | and ^. LLVM fits it to the machine."""

import operator
from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

_WORDS = ir.VectorType(ir.IntType(64), 4)


class _BitsType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="qenum.bits")


@register_model(_BitsType)
class _BitsModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any):
        super().__init__(manager, numba_type, _WORDS)


_bits = _BitsType()


def _define(symbol: Callable[..., Any], instruction: str) -> None:
    type_callable(symbol)(lambda _: lambda a, b: _bits if a == b == _bits else None)
    lower_builtin(symbol, _bits, _bits)(lambda _c, b, _s, args: getattr(b, instruction)(*args))


_define(operator.and_, "and_")
_define(operator.or_, "or_")
_define(operator.xor, "xor")


def _pointer(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    return builder.gep(builder.bitcast(data, _WORDS.as_pointer()), [args[1]])


@intrinsic
def load(_: Any, words: Any, index: Any) -> Any:
    """The four words of an int64 array from `4 * index` on."""
    return _bits(words, numba.int64), lambda *call: call[1].load(_pointer(*call), align=8)


@intrinsic
def store(_: Any, words: Any, index: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _pointer(context, builder, signature, args), align=8)

    return types.void(words, numba.int64, _bits), emit


@intrinsic
def splat(_: Any, word: Any) -> Any:
    def emit(_c: Any, builder: Any, _s: Any, args: Any) -> Any:
        first = builder.insert_element(_WORDS(ir.Undefined), args[0], ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), 4)([0] * 4))

    return _bits(numba.int64), emit


@intrinsic
def has_any(_: Any, value: Any) -> Any:
    def emit(_c: Any, builder: Any, _s: Any, args: Any) -> Any:
        whole = builder.bitcast(args[0], ir.IntType(256))
        return builder.icmp_unsigned("!=", whole, whole.type(0))

    return numba.boolean(_bits), emit


@intrinsic
def add_counts(_: Any, counts: Any, value: Any) -> Any:
    """Add the number of set bits in each word of `value` to that word of `counts`."""

    def emit(_c: Any, builder: Any, _s: Any, args: Any) -> Any:
        signature = ir.FunctionType(_WORDS, [_WORDS])
        count = cgutils.get_or_insert_function(builder.module, signature, "llvm.ctpop.v4i64")
        return builder.add(args[0], builder.call(count, [args[1]]))

    return _bits(_bits, _bits), emit


@intrinsic
def total(_: Any, counts: Any) -> Any:
    def emit(_c: Any, builder: Any, _s: Any, args: Any) -> Any:
        signature = ir.FunctionType(ir.IntType(64), [_WORDS])
        name = "llvm.vector.reduce.add.v4i64"
        return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), args)

    return numba.int64(_bits), emit
