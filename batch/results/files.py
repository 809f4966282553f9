"""Result files: claimed first, emptied last, and never left with half a row."""

import contextlib
import errno
import os
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import BinaryIO

import portalocker

from allerta.core import InputError

# Where a result goes: a file's name, `-` for standard output, or an open file.
Target = str | os.PathLike[str] | BinaryIO

_BLOCK_BYTES = 65_536
_TRIES_WHILE_IN_USE = 20
_OTHER_FORMATS = (".xlsx", ".xls", ".ods", ".parquet", ".feather", ".json", ".tsv", ".gz", ".zip")


class WriteError(OSError):
    """A file that was being written can take no more, as on a full disk."""


class OutputFile:
    """A file that only this process may write. What it held stays until `start`.

    Windows lets no other handle read a locked file, so it must be read through this object too.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.started = False
        self._existed = os.path.lexists(path)
        try:
            self.file = path.open("a+b", buffering=0)
        except OSError as error:
            reason = error.strerror if path.parent.exists() else f"there is no folder {path.parent}"
            raise InputError(f"can't write {path}: {reason}") from None
        if not self._lock():
            self.file.close()
            raise InputError(f"another sweep or run is writing {path}")
        self.size = os.fstat(self.file.fileno()).st_size

    def _lock(self) -> bool:
        """False if another process has the file."""
        # The workers of a sweep that was just killed hold its lock for a moment.
        for _ in range(10):
            try:
                portalocker.lock(self.file, portalocker.LOCK_EX | portalocker.LOCK_NB)
                return True
            except portalocker.AlreadyLocked:
                time.sleep(0.05)
            except portalocker.LockException:  # some network file systems have no locks
                return True
        return False

    def read(self, offset: int, length: int) -> bytes:
        self.file.seek(offset)
        return self.file.read(length)

    def lines(self) -> Iterator[bytes]:
        """Each line from the first. The file may be read elsewhere between two of them."""
        offset = 0
        pieces: list[bytes] = []
        while block := self.read(offset, _BLOCK_BYTES):
            offset += len(block)
            *ends, unfinished = block.split(b"\n")
            for end in ends:
                yield b"".join([*pieces, end, b"\n"])
                pieces = []
            pieces.append(unfinished)
        if last := b"".join(pieces):
            yield last

    def refuse_to_replace(self, advice: str) -> None:
        if self.size:
            raise InputError(f"{self.path} already exists; choose another name, or add {advice}")

    def start(self, keep: int = 0) -> None:
        """Drop all but the first `keep` bytes."""
        self.started = True
        self.file.truncate(keep)
        self.size = keep

    def write(self, data: bytes) -> None:
        """Add all of the data, or none of it."""
        try:
            write_all(self.file, data)
        except BaseException as error:
            with contextlib.suppress(OSError):
                self.file.truncate(self.size)
            if isinstance(error, OSError):
                raise WriteError(f"can't write {self.path}: {error.strerror}") from error
            raise
        self.size += len(data)

    def sync(self) -> None:
        os.fsync(self.file.fileno())

    def close(self, remove: bool = False) -> None:
        """A file that was made only to be claimed is removed again."""
        if self.file.closed:
            return
        with contextlib.suppress(portalocker.LockException, OSError):
            portalocker.unlock(self.file)  # Windows may be slow to, once the file is closed
        self.file.close()
        was_only_claimed = not (self.started or self._existed or self.size)
        if remove or was_only_claimed:
            remove_file(self.path)


def write_all(stream: BinaryIO, data: bytes) -> None:
    """A stream with no buffer may take only a part at a time, as Windows' console does."""
    rest = memoryview(data)
    try:
        while rest:
            rest = rest[stream.write(rest) :]
    except OSError as error:
        if sys.platform == "win32" and error.errno == errno.EINVAL:  # a pipe's reader has gone
            raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE)) from error
        raise


def remove_file(path: Path) -> None:
    try:
        patiently(lambda: path.unlink(missing_ok=True))
    except OSError as error:
        raise WriteError(f"can't remove {path}: {error.strerror}") from error


def patiently(change: Callable[[], object]) -> None:
    """Windows can't replace or remove a file that is open, as a new one is in a virus scanner."""
    for _ in range(_TRIES_WHILE_IN_USE):
        with contextlib.suppress(PermissionError):
            change()
            return
        time.sleep(0.1)
    change()


def refuse_if_taken(output: str | Path, taken: Iterable[Path], work: str) -> None:
    """Keep a `work`, "run" or "sweep", from writing over one of its inputs or other outputs."""
    if Path(output).resolve() in [path.resolve() for path in taken]:
        raise InputError(f"{output} is named twice, or is an input of the {work}")


def destination(target: Target) -> Path | BinaryIO:
    """The path of an ordinary file; or the stream for `-`, a pipe, a device or an open file."""
    if not isinstance(target, str | os.PathLike):
        return target
    if os.fspath(target) in ("-", "/dev/stdout"):
        return standard_output()
    if os.path.exists(target) and not (os.path.isfile(target) or os.path.isdir(target)):
        return open(target, "wb", buffering=0)
    if Path(target).suffix.lower() in _OTHER_FORMATS:
        warnings.warn(f"{target} is written as CSV, despite its name", stacklevel=1)
    return Path(target)


def standard_output() -> BinaryIO:
    return open(sys.stdout.fileno(), "wb", buffering=0, closefd=False)
