"""Taking the one data file out of an archive, within a limit on its size."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Sequence
from typing import Protocol

from allerta.support.errors import InputError

_MOST_LAYERS = 3  # as in a .tar.gz inside a .zip
_BESIDE_THE_DATA = re.compile(r"(^|/)(__MACOSX/|\.[^/]|readme|licen[cs]e|citation|meta\.)", re.I)
_KONECTS_LINKS = re.compile(r"(^|/)out\.[^/]+$")
_OF_A_DOCUMENT = {"[Content_Types].xml", "mimetype"}
_DAMAGE = (
    OSError,
    EOFError,
    ValueError,
    RuntimeError,
    OverflowError,
    lzma.LZMAError,
    tarfile.TarError,
    zlib.error,
    zipfile.BadZipFile,
)


class _Readable(Protocol):
    def read(self, size: int, /) -> bytes: ...


def unpacked(data: bytes, limit: int, notes: list[str]) -> bytes:
    """The data as it is, if it is no archive. A workbook counts as none."""
    try:
        for _ in range(_MOST_LAYERS):
            unpack = next((one for start, one in _ARCHIVES if re.match(start, data, re.S)), None)
            if unpack:
                data = unpack(data, limit, notes)
    except InputError:
        raise
    except _DAMAGE:
        raise InputError("it is an archive that is damaged or cut short") from None
    return data


def _within(limit: int, stated: int, file: _Readable) -> bytes:
    # The stated size gives a quick refusal, and counting catches one that lies.
    pieces = []
    size = 0
    while max(stated, size) <= limit and (piece := file.read(1 << 24)):
        pieces.append(piece)
        size += len(piece)
    _require_room(max(stated, size), limit)
    return b"".join(pieces)


def _require_room(size: int, limit: int) -> None:
    if size > limit:
        raise InputError(f"unpacked, it is past the limit of {limit:,} bytes, or it is cut short")


def _gunzip(data: bytes, limit: int, _notes: list[str]) -> bytes:
    stated_size = int.from_bytes(data[-4:], "little")
    return _within(limit, stated_size, gzip.GzipFile(fileobj=io.BytesIO(data)))


def _bunzip(data: bytes, limit: int, _notes: list[str]) -> bytes:
    return _within(limit, 0, bz2.BZ2File(io.BytesIO(data)))


def _unxz(data: bytes, limit: int, _notes: list[str]) -> bytes:
    return _within(limit, 0, lzma.LZMAFile(io.BytesIO(data)))


def _unzip(data: bytes, limit: int, notes: list[str]) -> bytes:
    archive = zipfile.ZipFile(io.BytesIO(data))
    members = {member.filename: member for member in archive.infolist() if not member.is_dir()}
    if _OF_A_DOCUMENT.intersection(members):
        _require_room(sum(member.file_size for member in members.values()), limit)
        return data
    member = members[_data_file(list(members), notes)]
    if member.flag_bits & 1:
        raise InputError("it is locked with a password; unpack it first")
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError("it uses an unusual compression; unpack it first")
    return _within(limit, member.file_size, archive.open(member))


def _untar(data: bytes, limit: int, notes: list[str]) -> bytes:
    with tarfile.open(fileobj=io.BytesIO(data), mode="r:") as archive:
        members = {member.name: member for member in archive if member.isfile()}
        member = members[_data_file(list(members), notes)]
        return _within(limit, member.size, archive.extractfile(member) or io.BytesIO())


def _data_file(names: Sequence[str], notes: list[str]) -> str:
    candidates = [name for name in names if not _BESIDE_THE_DATA.search(name)] or names
    candidates = list(filter(_KONECTS_LINKS.search, candidates)) or candidates
    if len(candidates) != 1:
        shown = ", ".join(map(repr, candidates[:5]))
        raise InputError(f"it holds {len(candidates)} files ({shown}); unpack the one you want")
    if others := [repr(name) for name in names if name != candidates[0]]:
        notes.append(f"read {candidates[0]!r}, and not {', '.join(others[:5])}")
    return candidates[0]


# How each kind begins.
_ARCHIVES: tuple[tuple[bytes, Callable[[bytes, int, list[str]], bytes]], ...] = (
    (rb"\x1f\x8b", _gunzip),
    (rb"BZh[1-9]1AY&SY", _bunzip),
    (rb"\xfd7zXZ\0", _unxz),
    (rb"PK\x03\x04", _unzip),
    (rb".{257}ustar(?:\0| +\0)", _untar),
)
