"""Files from the real writers of each format, as bytes."""

import io
import pathlib
import tempfile

import ldpc.alist
import numpy as np
import scipy.io
import scipy.sparse

import qenum


def load(content, z=None, name=None, **options):
    def opened(data):
        file = io.BytesIO(data.encode() if isinstance(data, str) else data)
        file.name = name or "<file>"
        return file

    return qenum.load(opened(content), None if z is None else opened(z), **options)


def said(code):
    return code.origin.sentence


def written(write, *arguments, **options):
    file = io.BytesIO()
    write(file, *arguments, **options)
    return file.getvalue()


def market(matrix, dense=False, **options):
    matrix = matrix if dense else scipy.sparse.coo_array(matrix)
    return written(scipy.io.mmwrite, matrix, **options).decode()


def ldpc_alist(matrix):
    """ldpc writes the rows first, and so gives MacKay's layout for the transpose."""
    with tempfile.TemporaryDirectory() as folder:
        path = pathlib.Path(folder, "h")
        ldpc.alist.save_alist(path, matrix)
        return path.read_text()


def mackay_alist(matrix):
    return ldpc_alist(matrix.T)


def npz(**arrays):
    return written(np.savez, **arrays)


def mat(variables, **options):
    return written(scipy.io.savemat, variables, **options)
