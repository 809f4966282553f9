"""The text of a data file, however it was packed and saved, and what is to be said about it."""

import contextlib
import csv
import io
import os
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from allerta.support.errors import InputError, about_file
from allerta.support.memory import require_memory
from allerta.support.tables import workbooks
from allerta.support.tables.unpacking import unpacked
from allerta.support.text import decode, read_bytes

MAX_BYTES = 500_000_000
_MEMORY_PER_BYTE = 12
_AS_CSV = "save its table as CSV"
# How a file of each kind begins, what it is, and what to do.
_NOT_READ = (
    (rb"\xd0\xcf\x11\xe0", "an old or locked Excel workbook", "save it as .xlsx or CSV"),
    (rb"PK\x03\x04.{26}mimetype", "an OpenDocument file", "save it as .xlsx or CSV"),
    (rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd", "a 7z, RAR or Zstandard archive", "unpack it"),
    (rb"PAR1\x15|ARROW1\0", "a Parquet or Feather file", f"load it with pandas, and {_AS_CSV}"),
    (rb"RD[AXB][23]\n|X\n\0", "R's own data file", "load it in R, and use write.csv"),
    (rb"\$FL[23]@|<stata_dta>", "an SPSS or Stata file", _AS_CSV),
    (rb"MATLAB \d\.\d MAT|\x89HDF", "a MATLAB or HDF5 file", _AS_CSV),
    (
        rb"\x93NUMPY|\x80[\x02-\x05]",
        "a NumPy file or a pickle",
        f"load it in Python, and {_AS_CSV}",
    ),
    (rb"SQLite format 3\0", "an SQLite database", _AS_CSV),
    (rb"%PDF-\d|\{\\rtf", "a PDF or rich text", f"{_AS_CSV} or as plain text"),
    (rb"(?i)\s*<(!doctype html|html)", "a web page", "download the raw file that it shows"),
    (rb"version https://git-lfs", "a stand-in of Git LFS", "get the real file with git lfs pull"),
)
_ONE_CELL = re.compile(r'"(?:[^"]|"")*+"|[^",;\t]*')


@dataclass
class Source:
    """`notes` say what was skipped or assumed. `doubts` are guesses, each with its remedy."""

    text: str
    separator: str = ""  # if it is known
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


@contextlib.contextmanager
def opened(path: str | os.PathLike[str], encoding: str, limit: int) -> Iterator[Source]:
    """Errors inside get the file's name. If there is none, the doubts become warnings."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"give the name of a file, not a {type(path).__name__}; save it first")
    source = Source("")
    data = read_bytes(Path(path), limit)
    with about_file(path):
        data = unpacked(data, limit, source.notes)
        require_memory(_MEMORY_PER_BYTE * len(data), "reading it")
        _refuse_other_kinds(data)
        is_workbook = data.startswith(b"PK\x03\x04")
        if is_workbook:
            source.text = workbooks.sheet_as_text(data, limit, source.notes)
            source.separator = workbooks.SEPARATOR
    if not is_workbook:
        source.text = _decoded(data, Path(path), encoding, source.notes)
    del data
    with about_file(path):
        _split_single_cells(source)
        yield source
    for doubt in source.doubts:
        warnings.warn(f"{path}: {doubt}", stacklevel=1)


def _refuse_other_kinds(data: bytes) -> None:
    for start, kind, remedy in _NOT_READ:
        if re.match(start, data[:1000], re.S):
            raise InputError(f"it is {kind}, which isn't read; {remedy}")


def _decoded(data: bytes, path: Path, encoding: str, notes: list[str]) -> str:
    def any_code_page(_text: str) -> bool:
        # A wrong guess can garble names, but can't change a number, or join or part any nodes.
        notes.append("not UTF-8, so read as Windows-1252 (if names look wrong, give --encoding)")
        return True

    return decode(data, path, any_code_page, encoding)


def _split_single_cells(source: Source) -> None:
    """A spreadsheet that expects another separator takes each line for one cell, and quotes it."""
    lines = source.text[:100_000].strip().split("\n")
    lines = lines[:-1][:200] if len(source.text) > 100_000 else lines[:200]
    if source.separator:  # a workbook's, whose cells are quoted only if they must be
        is_one_column = not any(source.separator in line.rstrip() for line in lines)
    else:
        is_one_column = all(map(_ONE_CELL.fullmatch, lines))
    if len(lines) > 1 and is_one_column and re.search("[,;\t]", lines[-1].strip()):
        rows = csv.reader(io.StringIO(source.text), delimiter=source.separator or ",")
        with contextlib.suppress(csv.Error):  # then it is something else
            source.text, source.separator = "\n".join(",".join(row) for row in rows), ""
            source.notes.append("each row is one cell, which was split")
