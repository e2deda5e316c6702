"""Files that are packed with gzip, bzip2, xz or zip."""

import contextlib
import io
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from typing import Any

from qenum.runtime.deadline import OutOfTime, check_time
from qenum.runtime.errors import CodeError

MAX_UNPACKED_BYTES = 2 * 2**30
_MARKS = {"gzip": rb"\x1f\x8b", "bzip2": rb"BZh[1-9](1AY&SY|\x17rE8P)", "xz": rb"\xfd7zXZ\0"}
_CHUNK = 2**14


@contextlib.contextmanager
def reading(what: str, fix: str = "Save it again.") -> Iterator[None]:
    """Libraries raise errors of every type on damaged bytes, and Rust's panics are no Exception."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (ImportError, CodeError, OutOfTime):
        raise
    except BaseException as error:
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        cause = " ".join(str(error).split())[:200].strip("'\".") or type(error).__name__
        raise CodeError(f"The {what} cannot be read: {cause}. {fix}".strip()) from None


def over_limit(limit: int) -> CodeError:
    return CodeError(f"The file unpacks to over the limit of {limit >> 20} MiB.")


def packer_of(data: bytes) -> str | None:
    return next((name for name, mark in _MARKS.items() if re.match(mark, data)), None)


def _decompressor(packer: str) -> Any:
    if packer == "gzip":
        return zlib.decompressobj(16 + zlib.MAX_WBITS)
    if packer == "bzip2":
        import bz2

        return bz2.BZ2Decompressor()
    import lzma

    return lzma.LZMADecompressor(lzma.FORMAT_XZ, memlimit=MAX_UNPACKED_BYTES)


def unpack(data: bytes, packer: str, limit: int) -> bytes:
    """All streams, joined. `bz2.open` and `lzma.open` would drop a damaged later one in silence."""
    unpacked, stream = bytearray(), None
    with reading(f"{packer} file"):
        for start in range(0, len(data), _CHUNK):
            chunk = data[start : start + _CHUNK]
            while chunk := chunk if stream else chunk.lstrip(b"\0"):
                check_time()
                stream = stream or _decompressor(packer)
                unpacked += stream.decompress(chunk, limit + 1 - len(unpacked))
                if len(unpacked) > limit:
                    raise over_limit(limit)
                chunk, stream = (stream.unused_data, None) if stream.eof else (b"", stream)
    if stream:
        raise CodeError(f"The {packer} file is cut short. Copy or save it again.")
    return bytes(unpacked)


def open_zip(data: bytes) -> zipfile.ZipFile:
    with reading("zip archive"):
        archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise over_limit(MAX_UNPACKED_BYTES)
    return archive


def member_of(archive: zipfile.ZipFile, name: str, limit: int) -> bytes:
    """A member, read to its end so that its checksum is tested."""
    with reading(f"archive's member {name[:60]!r}"):
        if (size := archive.getinfo(name).file_size) > limit:
            raise over_limit(limit)
        with archive.open(name) as member:
            return member.read(size + 1)
