"""Splitting delimited text into cells, fast enough for millions of lines.

Equal cells get equal numbers, so Python looks at each distinct word only once.
"""

import re
import unicodedata
from collections import Counter

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from allerta.support.errors import InputError
from allerta.support.native import native
from allerta.support.tables.sources import Source
from allerta.support.text import unguarded

Integers = NDArray[np.int64]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

_SPACE, _TAB, _NEWLINE, _QUOTE, _HASH, _PERCENT = b' \t\n"#%'
_MOST_BYTES = 2**32 - 1  # so that a place in the text fits in 32 bits
_HASH_BITS = 2**62 - 1
_SAMPLE = 200_000  # characters from which the separator is judged


class Table:
    """Rows of cells. `words[0]` is the empty cell, with which short rows are filled.

    Cells are trimmed, and comments are left out. A `verbatim` table has no comments, and keeps each
    character of its cells but for spaces in front of them.
    """

    def __init__(self, source: Source, *, verbatim: bool = False) -> None:
        self.source, text = source, source.text
        if stated := re.match(r"sep=([\t -~])(?=\n)", text):  # a first line that is meant for Excel
            text, source.separator = text[stated.end() :], source.separator or stated[1]
        if not (verbatim or text.isascii()):
            text = re.sub("[\u200b\ufeff]", "", unicodedata.normalize("NFC", text))
            text = text.replace("\xa0", " ")
        if not verbatim and re.search(r"^\|? *:?---+:? *\|", text[:2000], re.M):  # Markdown
            text = re.sub(r"^[-|: ]+$|^ *\|", "", text, flags=re.M)
        self.separator = source.separator or _separator(text[:_SAMPLE])
        raw = f"{text}\n".encode(errors="replace")
        if len(raw) > _MOST_BYTES:
            raise InputError(f"a table can have at most {_MOST_BYTES:,} bytes")
        data = np.frombuffer(raw, np.uint8)
        lines = raw.count(b"\n")
        marks = " \t" if self.separator == " " else self.separator
        most_cells = 1 + lines + sum(raw.count(mark.encode()) for mark in marks)
        keys = np.zeros(most_cells, np.int64)
        spans = np.zeros((most_cells, 2), np.uint32)  # where each cell begins and ends in `data`
        starts = np.zeros(lines + 1, np.int64)  # each row's first cell
        numbers = np.zeros(lines + 1, np.int32)  # each row's line in the file
        self._quoted = np.zeros(most_cells, bool)
        is_comment = np.zeros(lines + 1, bool)  # by the line's number
        found = keys, spans, self._quoted, starts, numbers, is_comment
        rows = _split(data, ord(self.separator), verbatim, *found)
        if rows < 0:
            raise InputError(
                f"line {-rows}: a quotation mark isn't closed, or has text right after it"
            )
        self._cells, distinct = pd.factorize(keys[: starts[rows]])
        examples = np.empty(len(distinct), np.int64)  # a cell for each word
        examples[self._cells] = np.arange(len(self._cells))
        if not _all_alike(data, spans, self._cells, examples):
            raise InputError("two different names have the same hash; rename one of them")
        self.words = [
            raw[start:end].decode() for start, end in zip(*spans[examples].T.tolist(), strict=True)
        ]
        if '""' in text or "'" in text:
            renumbered, words = pd.factorize(
                np.array([unguarded(w.replace('""', '"')) for w in self.words], object)
            )
            self._cells, self.words = renumbered[self._cells], list(words)
        self._starts = starts[:rows]
        self.widths = np.diff(starts[: rows + 1])
        self.lines = numbers[:rows]
        self.note_skipped(np.flatnonzero(is_comment), "comments")

    def __len__(self) -> int:
        return len(self._starts)

    def keep(self, rows: slice | Mask) -> None:
        """For rows that have been dealt with. Any others are left out with `skip`."""
        self._starts = self._starts[rows]
        self.widths = self.widths[rows]
        self.lines = self.lines[rows]

    def skip(self, rows: Mask, why: str) -> None:
        if rows.any():
            self.note_skipped(self.lines[rows], why)
            self.keep(~rows)

    def note_skipped(self, lines: NDArray[np.integer], why: str) -> None:
        if len(lines):
            self.source.notes.append(f"skipped {named_lines(lines)} ({why})")

    def row(self, number: int) -> list[str]:
        start = self._starts[number]
        return [self.words[cell] for cell in self._cells[start : start + self.widths[number]]]

    def column(self, number: int) -> Integers:
        """The number of each row's word."""
        return np.where(
            number < self.widths, self._cells.take(self._starts + number, mode="clip"), 0
        )

    def texts(self, number: int) -> list[str]:
        """A column's words."""
        return [self.words[cell] for cell in self.column(number).tolist()]

    def is_quoted(self, number: int) -> Mask:
        """For each cell of a column."""
        return (number < self.widths) & self._quoted.take(self._starts + number, mode="clip")


def named_lines(lines: NDArray[np.integer]) -> str:
    """`line 3`, `lines 1 to 4`, or `9 lines: 2, 5, 7, 8, 11, ...`."""
    first, last = lines[0], lines[-1]
    if len(lines) == last - first + 1:
        return f"line {first}" if first == last else f"lines {first} to {last}"
    shown = ", ".join(map(str, lines[:5].tolist()))
    return f"lines {shown}" if len(lines) <= 5 else f"{len(lines):,} lines: {shown}, ..."


def _separator(sample: str) -> str:
    """The mark that most lines have, so that neither a title nor an odd name can decide it."""
    lines = [re.sub(r'"[^"]*"', "q", line).strip(" ") for line in sample.split("\n")]
    lines = [line for line in lines if line.strip() and not re.match(r"[#%]([\s#%]|$)", line)][:500]
    lines = [line for line in lines if line[0] not in "#%"] or lines
    having = Counter(
        mark
        for line in lines
        for mark in "\t;|,"
        if mark in line.strip("\t") or (mark == "\t" and line[0] == mark)
    )
    # In `a b 0,5` the comma is a decimal one.
    decimal = [line for line in lines if re.fullmatch(r"[^\s,]+(\s+[^\s,]+)+\s+-?\d+,\d+", line)]
    if len(decimal) == having[","]:
        having[","] = 0
    best = max("\t;|,", key=having.__getitem__)
    usual = next((mark for mark in "\t;|" if having[mark] > 0.8 * having[best]), best)
    if (
        usual == "\t"
        and all(re.fullmatch(r"[\d.,\s-]+", line) for line in lines)
        and any(" " in line for line in lines)
    ):
        return " "  # numbers, parted by a mixture of tabs and spaces
    return usual if 2 * having[usual] >= len(lines) > 0 else " "


@native(
    "(uint8[::1], int64, boolean, int64[::1], uint32[:, ::1], boolean[::1], int64[::1], "
    "int32[::1], boolean[::1])"
)
def _split(
    data: NDArray[np.uint8],
    separator: int,
    verbatim: bool,
    keys: Integers,
    spans: NDArray[np.uint32],
    quoted: Mask,
    starts: Integers,
    numbers: NDArray[np.int32],
    is_comment: Mask,
) -> int:
    """Give the number of rows, or minus the number of a bad line. `data` ends in a newline.

    Cell 0 is an empty one, in no row. A key is a short cell's own bytes, or a long one's hash.
    """
    at = 0
    line = 1
    rows = 0
    cells = 1
    while at < len(data):
        starts[rows] = cells
        numbers[rows] = line
        filled = cells  # the count up to the row's last cell that isn't empty
        while True:
            while data[at] == _SPACE or (data[at] == _TAB and separator != _TAB and not verbatim):
                at += 1
            start = end = at
            mark = data[at]
            is_first = cells == starts[rows]
            if mark in (_HASH, _PERCENT) and (is_first or separator == _SPACE) and not verbatim:
                after = data[at + 1]
                if after <= _SPACE or after == mark:  # a comment, and no name such as #covid
                    is_comment[line] = is_first
                    while data[at] != _NEWLINE:
                        at += 1
                    break
            quoted[cells] = mark == _QUOTE
            if mark == _QUOTE:
                start = at = at + 1
                while at < len(data) - 1 and (data[at] != _QUOTE or data[at + 1] == _QUOTE):
                    if data[at] == _NEWLINE:
                        line += 1
                    at += 2 if data[at] == _QUOTE else 1  # a doubled quote stands for one
                if at >= len(data) - 1:
                    return -numbers[rows]
                end, at = at, at + 1
                while separator != _SPACE and data[at] == _SPACE:
                    at += 1
                if data[at] != separator and data[at] > _SPACE:
                    return -numbers[rows]
            else:
                while (
                    data[at] != _NEWLINE
                    and data[at] != separator
                    and (data[at] != _TAB or separator != _SPACE)
                ):
                    at += 1
                end = at
            while start < end and data[start] <= _SPACE and not verbatim:
                start += 1
            while start < end and data[end - 1] <= _SPACE and not verbatim:
                end -= 1
            key = 0
            for index in range(start, end):
                if end - start < 8:
                    key = key << 8 | data[index]
                else:
                    key = ((key ^ data[index]) * 0x100000001B3 + (key >> 29)) & _HASH_BITS
            keys[cells] = key if end - start < 8 else key | 1 << 62
            spans[cells, 0], spans[cells, 1] = start, end
            cells += 1
            if end > start:
                filled = cells
            if data[at] == _NEWLINE:
                break
            at += 1
        at += 1
        line += 1
        cells = filled  # empty cells at a row's end are dropped
        if cells > starts[rows]:
            rows += 1
    starts[rows] = cells
    return rows


@native("(uint8[::1], uint32[:, ::1], int64[::1], int64[::1])")
def _all_alike(
    data: NDArray[np.uint8], spans: NDArray[np.uint32], cells: Integers, examples: Integers
) -> bool:
    """Whether the long cells that share a hash really are the same."""
    for cell in range(len(cells)):
        start = np.int64(spans[cell, 0])
        length = np.int64(spans[cell, 1]) - start
        if length >= 8:
            example = examples[cells[cell]]
            other = np.int64(spans[example, 0])
            if np.int64(spans[example, 1]) - other != length:
                return False
            for offset in range(length):
                if data[start + offset] != data[other + offset]:
                    return False
    return True
