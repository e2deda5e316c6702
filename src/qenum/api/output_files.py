"""Find a path that cannot be written before the work starts, and never leave half a file."""

import contextlib
import errno
import os
import shutil
import uuid
from pathlib import Path


def is_special(path: Path) -> bool:
    """A device or a pipe is written to, never replaced."""
    return path.exists() and not path.is_file()


def is_same(first: str | os.PathLike[str], second: str | os.PathLike[str]) -> bool:
    """Whether they name one file, through any link, or would once it is written."""
    with contextlib.suppress(OSError):
        return os.path.samefile(first, second)
    return os.path.realpath(first) == os.path.realpath(second)


def try_writing(path: Path) -> None:
    if path.is_dir():
        raise OSError(errno.EISDIR, "It is a folder")
    if not path.exists():
        target = Path(os.path.realpath(path))
        target.touch(exist_ok=False)
        target.unlink()
    elif not os.access(path, os.W_OK):
        raise OSError(errno.EACCES, os.strerror(errno.EACCES))


def write_whole(path: Path, data: bytes) -> None:
    target = Path(os.path.realpath(path))
    if is_special(path) or not os.access(target.parent, os.W_OK):
        path.write_bytes(data)
        return
    draft = target.with_name(f".qenum-{uuid.uuid4().hex}")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
