"""The text of a network file that may be packed, within limits."""

import gzip
import io
import re
import zipfile
import zlib
from pathlib import Path

from allerta.support.errors import InputError
from allerta.support.memory import require_memory
from allerta.support.text import decode, read_bytes

MAX_BYTES = 500_000_000
_GZIP, _ZIP = b"\x1f\x8b", b"PK\x03\x04"  # how such files begin
_MEMORY_PER_BYTE = 12
_BESIDE_THE_DATA = re.compile(r"(^|/)(__MACOSX/|\.|readme|licen[cs]e|citation|meta\.)", re.I)
_DAMAGE = (
    OSError,
    EOFError,
    ValueError,
    RuntimeError,
    OverflowError,
    zlib.error,
    zipfile.BadZipFile,
)


def read_unpacked(path: Path, limit: int) -> tuple[str, list[str]]:
    """The text, and notes on how it was got."""
    limit = min(MAX_BYTES, limit)
    data = read_bytes(path, limit)
    if data.startswith((_GZIP, _ZIP)):
        unpack = _gunzip if data.startswith(_GZIP) else _unzip
        try:
            data = unpack(data, limit)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        except _DAMAGE as error:
            raise InputError(f"{path} is a damaged archive: {error}") from None
    require_memory(_MEMORY_PER_BYTE * len(data), f"reading {path}")
    notes = []

    def any_code_page(_text: str) -> bool:
        # A wrong guess can garble names, but can't join or part any nodes.
        notes.append("not UTF-8, so names were read as Windows-1252")
        return True

    return decode(data, path, any_code_page), notes


def _within(limit: int, stated: int, file: io.BufferedIOBase) -> bytes:
    # The stated size gives a quick refusal, and counting catches one that lies.
    pieces = []
    size = 0
    while max(stated, size) <= limit and (piece := file.read(1 << 24)):
        pieces.append(piece)
        size += len(piece)
    if max(stated, size) > limit:
        raise InputError(f"unpacked, it is past the limit of {limit:,} bytes, or it is cut short")
    return b"".join(pieces)


def _gunzip(data: bytes, limit: int) -> bytes:
    stated_size = int.from_bytes(data[-4:], "little")
    return _within(limit, stated_size, gzip.GzipFile(fileobj=io.BytesIO(data)))


def _unzip(data: bytes, limit: int) -> bytes:
    archive = zipfile.ZipFile(io.BytesIO(data))
    members = [member for member in archive.infolist() if not member.is_dir()]
    if "[Content_Types].xml" in archive.namelist() or "mimetype" in archive.namelist():
        raise InputError("it is a workbook; save the sheet as CSV")
    members = [m for m in members if not _BESIDE_THE_DATA.search(m.filename)] or members
    if len(members) != 1:
        names = ", ".join(repr(member.filename) for member in members[:5])
        raise InputError(f"it holds {len(members)} files ({names}); unpack the one with the links")
    if members[0].compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError("it uses an unusual compression; unpack it first")
    return _within(limit, members[0].file_size, archive.open(members[0]))  # type: ignore[arg-type]
