"""QPY, through Qiskit's reader."""

import io
import struct

from qenum.adapters.files.compression import reading
from qenum.adapters.files.contents import Content
from qenum.adapters.files.qasm import check_bits
from qenum.codes.export import import_qiskit
from qenum.runtime.errors import CodeError


def is_qpy(data: bytes) -> bool:
    # The next byte is the version, and those from 9 to 13 look like white space.
    return data.startswith(b"QISKIT") and b"\0" in data[:64]


def read_qpy(data: bytes) -> Content:
    qpy = import_qiskit("qiskit.qpy")
    if data[6] > qpy.QPY_VERSION:
        raise CodeError(
            f"The file is QPY version {data[6]}, and the installed Qiskit reads up to version "
            f"{qpy.QPY_VERSION}. Upgrade Qiskit, or save it with version={qpy.QPY_VERSION}."
        )
    with reading("QPY file"):
        _check_header(data)
        (circuit,) = qpy.load(io.BytesIO(data))
    return Content(circuit, "a QPY file")


def _check_header(data: bytes) -> None:
    """Qiskit would make an object for every bit that a header announces, be it billions."""
    version, (count,) = data[6], struct.unpack_from("!Q", data, 10)
    if count != 1:
        raise CodeError(
            f"The QPY file holds {count:,} circuits. Save the one you mean alone, or pick it in "
            "Python from qiskit.qpy.load."
        )
    # Version 5 added the kind of program, 10 the encoding of symbols, and 16 a table of offsets.
    start = 18 + (version >= 5) + (version >= 10)
    if version >= 16:
        (start,) = struct.unpack_from("!Q", data, start)
    check_bits(sum(struct.unpack_from("!II", data, start + (5 if version > 1 else 10))))
