"""numpy's .npy and .npz."""

import io
import zipfile

import numpy as np

from qenum.adapters.files.contents import Content, Matrix, from_named_matrices
from qenum.codes.errors import CodeError

MAX_UNPACKED_BYTES = 2 * 2**30


def is_numpy(data: bytes) -> bool:
    return data.startswith((b"\x93NUMPY", b"PK\x03\x04"))


def read_numpy(data: bytes) -> Content:
    try:
        if data.startswith(b"PK"):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                    raise CodeError(
                        f"The archive unpacks to over the limit of {MAX_UNPACKED_BYTES >> 20} MiB."
                    )
                if not all(name.endswith(".npy") for name in archive.namelist()):
                    raise CodeError(
                        "This is a zip file or a spreadsheet, not .npz. Export it as CSV."
                    )
        loaded = np.load(io.BytesIO(data), allow_pickle=False)
        if isinstance(loaded, np.ndarray):
            return Content(Matrix(loaded), "a .npy file")
        arrays = {key: loaded[key] for key in loaded.files}
        if {"format", "shape", "data"} <= arrays.keys():
            import scipy.sparse

            return Content(Matrix(scipy.sparse.load_npz(io.BytesIO(data))), "a sparse .npz file")
    except CodeError:
        raise
    except (ValueError, OSError, EOFError, KeyError, MemoryError, zipfile.BadZipFile) as error:
        cause = (
            "it holds pickled objects, which are never loaded" if "pickle" in str(error) else error
        )
        raise CodeError(
            f"The numpy file cannot be read: {cause}. Save plain integer arrays."
        ) from error
    return from_named_matrices(arrays, "an .npz file")
