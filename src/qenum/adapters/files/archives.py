"""numpy's .npy and .npz, and scipy's sparse .npz."""

import io
import math
import warnings
import zipfile
from typing import Any

import numpy as np

from qenum.adapters.files.compression import member_of, reading
from qenum.adapters.files.contents import Content, Hints
from qenum.adapters.files.variables import Unread, check_matrix, read_array, read_variables
from qenum.runtime.errors import CodeError

_PICKLED = (
    "It holds pickled objects, which are never loaded. Save plain arrays of integers or strings, "
    "and a sparse matrix with scipy.sparse.save_npz or after .toarray()."
)
# numpy refuses a header of over 10,000 bytes.
_HEADER_BYTES = 2**14


def is_npy(data: bytes) -> bool:
    return data.startswith(b"\x93NUMPY")


def is_npz(archive: zipfile.ZipFile) -> bool:
    return all(name.endswith(".npy") for name in archive.namelist())


def read_npy(data: bytes, hints: Hints) -> list[Content]:
    with reading("numpy file"):
        array = _obstacle(data, len(data)) or _array(data)
    return read_array(array, "a .npy file", hints)


def read_npz(archive: zipfile.ZipFile, data: bytes, hints: Hints) -> list[Content]:
    members = {member.filename.removesuffix(".npy"): member for member in archive.infolist()}
    if len(members) < len(archive.infolist()):
        raise CodeError("The archive has two arrays of one name. Save it again.")
    with reading("numpy file"):
        if {"format", "shape", "data"} <= members.keys():
            return read_array(_sparse(archive, data), "a sparse .npz file", hints)
        arrays = {name: _member(archive, member) for name, member in members.items()}
    return read_variables(arrays, "an .npz file", "array", hints)


def _sparse(archive: zipfile.ZipFile, data: bytes) -> Any:
    import scipy.sparse

    check_matrix(tuple(_array(member_of(archive, "shape.npy", _HEADER_BYTES)).tolist()))
    for name in archive.namelist():
        # `load_npz` stops short of the checksums, and believes the headers.
        member = member_of(archive, name)
        if (obstacle := _obstacle(member, len(member))) and obstacle.cause == _PICKLED:
            return obstacle
    return scipy.sparse.load_npz(io.BytesIO(data))


def _member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Any:
    with archive.open(member) as file:
        obstacle = _obstacle(file.read(_HEADER_BYTES), member.file_size)
    return obstacle or _array(member_of(archive, member.filename))


def _array(data: bytes) -> np.ndarray:
    with warnings.catch_warnings(action="ignore"):
        return np.lib.format.read_array(io.BytesIO(data), allow_pickle=False)


def _obstacle(start: bytes, size: int) -> Unread | None:
    """Why an array should not be loaded, from its header and its size in bytes."""
    file, npy = io.BytesIO(start), np.lib.format
    read = npy.read_array_header_1_0 if npy.read_magic(file)[0] == 1 else npy.read_array_header_2_0
    with warnings.catch_warnings(action="ignore"):
        shape, _, dtype = read(file)
    if dtype.hasobject:
        return Unread(_PICKLED)
    try:
        if shape:
            check_matrix(shape[-2:] if len(shape) == 3 else shape)
    except CodeError as error:
        return Unread(str(error))
    if (stated := math.prod(shape) * dtype.itemsize) != size - file.tell() or not dtype.itemsize:
        raise CodeError(
            f"The numpy file's header announces {stated:,} bytes, but {size - file.tell():,} "
            "follow. Save one array with numpy.save, or several with numpy.savez."
        )
    return None
