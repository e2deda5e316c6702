"""numpy's .npy and .npz, and scipy's sparse .npz."""

import io
import math
import zipfile
from typing import IO, Any

import numpy as np

from qenum.adapters.files.compression import reading
from qenum.adapters.files.contents import Content, Hints
from qenum.adapters.files.variables import Unread, read_array, read_variables
from qenum.runtime.errors import CodeError

_PICKLED = Unread(
    "It holds pickled objects, which are never loaded. Save plain arrays of integers or strings, "
    "and a sparse matrix with scipy.sparse.save_npz or after .toarray()."
)


def is_npy(data: bytes) -> bool:
    return data.startswith(b"\x93NUMPY")


def is_npz(archive: zipfile.ZipFile) -> bool:
    return all(name.endswith(".npy") for name in archive.namelist())


def read_npy(data: bytes, hints: Hints) -> list[Content]:
    return read_array(_array(io.BytesIO(data), len(data)), "a .npy file", hints)


def read_npz(archive: zipfile.ZipFile, data: bytes, hints: Hints) -> list[Content]:
    with reading("numpy file"):
        arrays = {m.filename[:-4]: _array(archive.open(m), m.file_size) for m in archive.infolist()}
        if len(arrays) < len(archive.namelist()):
            raise ValueError("it has two arrays of one name")
        if {"format", "shape", "data"} <= arrays.keys():
            import scipy.sparse

            return read_array(scipy.sparse.load_npz(io.BytesIO(data)), "a sparse .npz file", hints)
    return read_variables(arrays, "an .npz file", "array", hints)


def _array(file: IO[bytes], size: int) -> Any:
    """numpy would make room for what the header announces, and ignore what follows that."""
    npy = np.lib.format
    with reading("numpy file"), file:
        is_first = npy.read_magic(file) == (1, 0)
        read_header = npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0
        shape, _, dtype = read_header(file)
        if dtype.hasobject:
            return _PICKLED
        if (stated := math.prod(shape) * dtype.itemsize) != size - file.tell():
            raise CodeError(
                f"The numpy file's header announces {stated:,} bytes, but {size - file.tell():,} "
                "follow. Save one array with numpy.save, or several with numpy.savez."
            )
        file.seek(0)
        return npy.read_array(file, allow_pickle=False)
