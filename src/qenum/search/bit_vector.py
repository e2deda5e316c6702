"""512 bits as one value in numba, with &, |, ^, ~ and - by words. LLVM fits it to the machine."""

import operator
from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

_WORDS = ir.VectorType(ir.IntType(64), 8)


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
_define(operator.sub, "sub")
type_callable(operator.invert)(lambda _: lambda a: _bits if a == _bits else None)
lower_builtin(operator.invert, _bits)(lambda _c, builder, _s, args: builder.not_(args[0]))


def _pointer(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    return builder.gep(builder.bitcast(data, _WORDS.as_pointer()), [args[1]])


@intrinsic
def load(_: Any, words: Any, index: Any) -> Any:
    """The eight words of an int64 array from `8 * index` on."""
    return _bits(words, numba.int64), lambda *call: call[1].load(_pointer(*call), align=8)


@intrinsic
def store(_: Any, words: Any, index: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _pointer(context, builder, signature, args), align=8)

    return types.void(words, numba.int64, _bits), emit


def _shuffled(builder: Any, value: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(value, value, ir.VectorType(ir.IntType(32), 8)(order))


def _repeated(builder: Any, word: Any) -> Any:
    first = builder.insert_element(_WORDS(ir.Undefined), word, ir.IntType(32)(0))
    return _shuffled(builder, first, [0] * 8)


def _call(builder: Any, name: str, result: Any, *args: Any) -> Any:
    signature = ir.FunctionType(result, [each.type for each in args])
    function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.v8i64")
    return builder.call(function, args)


@intrinsic
def splat(_: Any, word: Any) -> Any:
    return _bits(numba.int64), lambda _c, builder, _s, args: _repeated(builder, args[0])


@intrinsic
def swap_halves(_: Any, value: Any) -> Any:
    return _bits(_bits), lambda _c, b, _s, args: _shuffled(b, args[0], [i ^ 4 for i in range(8)])


@intrinsic
def swap_quarters(_: Any, value: Any) -> Any:
    """Within each half."""
    return _bits(_bits), lambda _c, b, _s, args: _shuffled(b, args[0], [i ^ 2 for i in range(8)])


@intrinsic
def has_any(_: Any, value: Any) -> Any:
    def emit(_c: Any, builder: Any, _s: Any, args: Any) -> Any:
        whole = builder.bitcast(args[0], ir.IntType(512))
        return builder.icmp_unsigned("!=", whole, whole.type(0))

    return numba.boolean(_bits), emit


@intrinsic
def add_counts(_: Any, counts: Any, value: Any, weight: Any) -> Any:
    """Add `weight` for each set bit in a word of `value` to that word of `counts`."""

    def emit(_c: Any, builder: Any, _s: Any, args: Any) -> Any:
        # Machines multiply words of 32 bits much faster.
        weights = builder.and_(_repeated(builder, args[2]), _WORDS([2**32 - 1] * 8))
        return builder.add(args[0], builder.mul(_call(builder, "ctpop", _WORDS, args[1]), weights))

    return _bits(_bits, _bits, numba.int64), emit


@intrinsic
def total(_: Any, counts: Any) -> Any:
    def emit(_c: Any, builder: Any, _s: Any, args: Any) -> Any:
        return _call(builder, "vector.reduce.add", ir.IntType(64), args[0])

    return numba.int64(_bits), emit


@intrinsic
def least(_: Any, places: Any, digits: Any) -> Any:
    """The first of the set `places` with the least number. `digits` has its bits, highest first."""

    def emit(_c: Any, builder: Any, _s: Any, args: Any) -> Any:
        left, zero = args[0], _WORDS([0] * 8)
        number = builder.zext(builder.icmp_unsigned("==", left, zero), _WORDS)
        for digit in cgutils.unpack_tuple(builder, args[1]):
            without = builder.and_(left, builder.not_(digit))
            all_have_it = builder.icmp_unsigned("==", without, zero)
            left = builder.select(all_have_it, left, without)
            number = builder.add(builder.add(number, number), builder.zext(all_have_it, _WORDS))
        first = _call(builder, "cttz", _WORDS, left, ir.IntType(1)(0))
        place = builder.add(first, _WORDS(list(range(0, 512, 64))))
        keys = builder.or_(builder.shl(number, _WORDS([10] * 8)), place)
        key = _call(builder, "vector.reduce.umin", ir.IntType(64), keys)
        return builder.and_(key, key.type(511))

    return numba.int64(_bits, digits), emit


@intrinsic
def unsigned(_: Any, index: Any) -> Any:
    """Spares an index numba's test for negative ones."""
    return numba.uint64(numba.int64), lambda _c, _b, _s, args: args[0]
