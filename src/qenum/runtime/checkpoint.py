"""An append-only file of finished tasks. docs/formats.md describes the format."""

import base64
import dataclasses
import hashlib
import json
import os
import threading
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from qenum.runtime.errors import CodeError
from qenum.runtime.warn import warn

FORMAT, VERSION = "qenum-checkpoint", 1
# Ends a line that a killed run left unfinished, so that it is reported only once.
_TORN = b" (unfinished)"
_APPENDING = os.O_WRONLY | os.O_APPEND | getattr(os, "O_BINARY", 0)


def digest(value: Any) -> str:
    """A hash of arrays, numbers and texts, nested in tuples and dataclasses."""
    if isinstance(value, np.ndarray):
        data = f"{value.dtype.str}{value.shape}".encode() + value.tobytes()
    elif isinstance(value, tuple | list):
        data = ",".join(map(digest, value)).encode()
    elif dataclasses.is_dataclass(value):
        return digest([getattr(value, field.name) for field in dataclasses.fields(value)])
    else:
        data = (hex(value) if isinstance(value, int) else f"'{value}").encode()
    return hashlib.sha256(data).hexdigest()[:32]


def _line(record: dict[str, Any]) -> bytes:
    text = json.dumps(record)
    return f"{digest(text)} {text}\n".encode()


def _result_line(key: str, result: np.ndarray) -> bytes:
    data = base64.b64encode(zlib.compress(result.astype("<i8").tobytes(), 1)).decode()
    return _line({"key": key, "shape": result.shape, "data": data})


def _record(line: bytes) -> dict[str, Any] | None:
    checksum, _, text = line.decode(errors="replace").rstrip("\r").partition(" ")
    return json.loads(text) if checksum == digest(text) else None


class Checkpoint:
    """Results by key. A key hashes all the inputs of its task, so no other task can match it."""

    def __init__(self, path: str | os.PathLike[str], job: str):
        self.path = Path(path)
        self._lock = threading.Lock()
        self._records: dict[str, dict[str, Any]] = {}
        self._held: list[bytes] = []
        self._has_failed = False
        header = _line({"format": FORMAT, "version": VERSION, "job": job})
        try:
            if self.path.exists() and not self.path.is_file():
                raise OSError("it is no regular file")
            data = self.path.read_bytes() if self.path.exists() else b""
            if header.startswith(data):
                self.path.touch()
                self._append(header[len(data) :])
            else:
                self._read(data, job)
        except OSError as error:
            raise CodeError(f"The checkpoint {self.path} cannot be used: {error}.") from error

    def _read(self, data: bytes, job: str) -> None:
        first, *lines = data.split(b"\n")
        header = _record(first)
        problem = ""
        if header is None or header.get("format") != FORMAT:
            problem = "is damaged in its first line, or is no qenum checkpoint"
        elif header["version"] > VERSION:
            problem = f"has format version {header['version']}, which needs a newer qenum"
        elif header["job"] != job:
            problem = "belongs to another job"
        if problem:
            raise CodeError(f"{self.path} {problem}. It was left as it is; give another path.")
        records = [_record(line) for line in lines if line and not line.endswith(_TORN)]
        self._records = {record["key"]: record for record in records if record}
        if damaged := records.count(None):
            warn(
                f"{self.path} has {damaged} damaged or unfinished record(s), which are ignored.",
            )
        if not data.endswith(b"\n"):
            self._append(_TORN * (_record(data.rpartition(b"\n")[2]) is None) + b"\n")

    def _append(self, data: bytes) -> None:
        # A file that was removed meanwhile is not made again, since it would lack its first line.
        with self._lock, open(os.open(self.path, _APPENDING), "ab") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())

    @property
    def has_results(self) -> bool:
        """Whether it had any when it was opened."""
        return bool(self._records)

    def get(self, key: str) -> np.ndarray | None:
        record = self._records.get(key)
        if record is None:
            return None
        data = zlib.decompress(base64.b64decode(record["data"]))
        return np.frombuffer(data, "<i8").reshape(record["shape"]).astype(np.int64)

    def put(self, key: str, result: np.ndarray) -> None:
        """A failure costs only this record, never the job. The next one is tried again."""
        held, self._held = self._held, []
        try:
            self._append(b"".join([*held, _result_line(key, result)]))
        except OSError as error:
            self._held = [_TORN + b"\n", *(line for line in held if not line.startswith(_TORN))]
            if not self._has_failed:
                self._has_failed = True
                warn(
                    f"The checkpoint {self.path} cannot be written: {error.strerror}. The job goes "
                    "on, but what cannot be saved must be done again if it is stopped."
                )

    def put_with_next(self, results: dict[str, np.ndarray]) -> None:
        """For records that only serve later ones, so that a finished file is left as it is."""
        self._held += [_result_line(key, result) for key, result in results.items()]
