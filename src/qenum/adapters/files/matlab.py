"""MATLAB's .mat files up to version 7, through scipy."""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from qenum.adapters.files.compression import over_limit, reading
from qenum.adapters.files.contents import Content, Hints
from qenum.adapters.files.variables import Unread, read_variables
from qenum.runtime.errors import CodeError

_HEADER_BYTES = 128
# Types of data elements, and classes of arrays, as the MAT-file format numbers them.
_PLAIN, _MATRIX, _COMPRESSED = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}, 14, 15
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 4, 5, 16, 17
_LOGICAL_FLAG, _COMPLEX_FLAG = 0x200, 0x800
_MAX_DEPTH = 30
OTHER_CLASS = Unread(
    "Its class is not read. Save a real matrix, a char array, or a cell array of char as cellstr "
    "gives."
)


def is_mat(data: bytes, suffix: str) -> bool:
    """Version 4 has no mark, and starts with a small 32-bit number."""
    if data[124:128] in (b"\0\1IM", b"\1\0MI", b"\0\2IM", b"\2\0MI") and b"\0" not in data[:4]:
        return True
    return suffix == ".mat" and b"\0\0" in data[:4] and not data.startswith((b"\xff", b"\0\0\xfe"))


def read_mat(data: bytes, hints: Hints, limit: int) -> list[Content]:
    import scipy.io

    if data.startswith(b"MATLAB 7.3"):
        raise CodeError(
            "This is a .mat file of version 7.3, which is HDF5 and is not read. Save it in MATLAB "
            "with save('code.mat', 'Hx', 'Hz', '-v7')."
        )
    with reading(".mat file"):
        version_4 = b"\0" in data[:4]
        loaded = scipy.io.loadmat(io.BytesIO(data if version_4 else _checked(data, limit)))
        values = dict(
            field
            for name, value in loaded.items()
            if not name.startswith("__")
            for field in _fields(name, value)
        )
    return read_variables(values, "a .mat file", "variable", hints, stack_axis=2)


def cell_of(items: list[Any], shape: tuple[int, ...]) -> Any:
    """The strings of a cell array, whose items are listed column by column."""
    if not items or not all(
        isinstance(item, np.ndarray) and item.dtype.kind == "U" and item.size == 1 for item in items
    ):
        return OTHER_CLASS
    return np.array([item.item() for item in items]).reshape(shape, order="F")


def _fields(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """A variable, or each field of a struct."""
    if hasattr(value, "tocsr"):
        yield name, value
    elif type(value) is not np.ndarray or (value.dtype.names and value.size != 1):
        yield name, OTHER_CLASS
    elif value.dtype.names:
        for field in value.dtype.names:
            yield from _fields(f"{name}.{field}", value[field].item())
    elif value.dtype.hasobject:
        yield name, cell_of(list(value.ravel("F")), value.shape)
    else:
        yield name, value


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    at = 0
    while at < len(data):
        kind, size = struct.unpack_from(order + "II", data, at)
        if kind >> 16:
            kind, size, start, end = kind & 0xFFFF, kind >> 16, at + 4, at + 8
        else:
            start, end = at + 8, at + 8 + size + (0 if kind == _COMPRESSED else -size % 8)
        if start + size > min(end, len(data)):
            raise ValueError("it is cut short or damaged")
        yield kind, data[start : start + size]
        at = end


def _checked(data: bytes, limit: int) -> bytearray:
    """The file unpacked. scipy would unpack it without a limit, and segfault on a wrong type."""
    order, plain = "<" if data[126:128] == b"IM" else ">", bytearray(data[:_HEADER_BYTES])
    for kind, body in _elements(memoryview(data)[_HEADER_BYTES:], order):
        if kind == _COMPRESSED:
            stream = zlib.decompressobj()
            unpacked = stream.decompress(body, max(limit + 1 - len(plain), 1))
            if len(plain) + len(unpacked) > limit:
                raise over_limit(limit)
            if not stream.eof:
                raise ValueError("it is cut short or damaged")
            kind, body = next(_elements(memoryview(unpacked), order), (0, body))
        if kind != _MATRIX:
            raise ValueError("it holds something other than variables")
        array = bytearray(body)
        _check_array(memoryview(array), order, 0)
        plain += struct.pack(order + "II", _MATRIX, len(array)) + array
    return plain


def _check_array(data: memoryview, order: str, depth: int) -> None:
    if not data:
        return
    parts = list(_elements(data, order))
    (flags,) = struct.unpack_from(order + "I", parts[0][1])
    kind, is_complex = flags & 0xFF, bool(flags & _COMPLEX_FLAG)
    if flags & _LOGICAL_FLAG and len(parts) == 6 and parts[3][0] != _MATRIX:
        # Octave gives a sparse logical matrix the class of a dense one.
        kind = _SPARSE
        struct.pack_into(order + "I", parts[0][1], 0, flags & ~0xFF | kind)
    plain = {_CELL: 3, _STRUCT: 5, _OBJECT: 6, _CHAR: 4, _FUNCTION: 3, _OPAQUE: 4}.get(
        kind, (6 if kind == _SPARSE else 4) + is_complex
    )
    arrays = int(kind in (_FUNCTION, _OPAQUE))
    shape = [1, 1] if kind == _OPAQUE else np.frombuffer(parts[1][1], order + "i4").tolist()
    size = math.prod(shape[:32])
    if kind == _CELL:
        arrays = size
    elif kind in (_STRUCT, _OBJECT):
        (name_length,) = struct.unpack(order + "i", parts[plain - 2][1])
        arrays = size * (len(parts[plain - 1][1]) // max(name_length, 1))
    if (
        depth > _MAX_DEPTH
        or len(parts[0][1]) != 8
        or len(shape) < 2
        or min(shape) < 0
        or (kind != _SPARSE and size > len(data))
        or len(parts) != plain + arrays
        or any(each not in _PLAIN for each, _ in parts[:plain])
        or any(each != _MATRIX for each, _ in parts[plain:])
    ):
        raise ValueError("a variable is damaged")
    for _, body in parts[plain:]:
        _check_array(body, order, depth + 1)
