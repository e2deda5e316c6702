"""A source of a code, which may also be a file."""

import os
from typing import Any

from qenum.adapters import sources
from qenum.adapters.sources import Reading
from qenum.codes.code import Code
from qenum.codes.origin import Moments

_OF_PAULIS = set("IXYZ_+-*, 0123456789")


def is_path(source: Any) -> bool:
    """A string that spells a Pauli and names no file is a generator that lacks its list."""
    if isinstance(source, str):
        return os.path.exists(source) or not set(source) <= _OF_PAULIS
    return isinstance(source, os.PathLike) or hasattr(source, "read")


def read_code(source: Any, reading: Reading) -> Code:
    if not is_path(source):
        return sources.read_code(source, reading)
    # The readers of files take time to import, which other sources need not pay.
    from qenum.adapters.file_sources import read_files

    return read_files(source, None, reading, None)


def read_moments(source: Any, reading: Reading) -> Moments:
    if is_path(source):
        reading.refuse("a timeline, which has every tick", "tick")
        source, reading = read_code(source, reading), Reading()
    return sources.read_moments(source, reading)
