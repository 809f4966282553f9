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
from allerta.support.text import unguarded

Integers = NDArray[np.int64]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

_SPACE, _TAB, _NEWLINE, _QUOTE, _HASH, _PERCENT = b' \t\n"#%'
_HASH_BITS = 2**62 - 1
_SAMPLE = 200_000  # characters from which the separator is judged


class Table:
    """Rows of cells. `words[0]` is the empty cell, with which short rows are filled."""

    def __init__(self, text: str) -> None:
        text = re.sub(r"\Asep=.(?=\n)", "", text)  # a first line that is meant for Excel
        self.separator = _separator(text[:_SAMPLE])
        if not text.isascii():
            text = re.sub("[\u200b\ufeff]", "", unicodedata.normalize("NFC", text))
            text = text.replace("\xa0", " ")
        raw = f"{text}\n".encode(errors="replace")
        data = np.frombuffer(raw, np.uint8)
        lines = raw.count(b"\n")
        marks = " \t" if self.separator == " " else self.separator
        most_cells = 1 + lines + sum(raw.count(mark.encode()) for mark in marks)
        keys = np.zeros(most_cells, np.int64)
        spans = np.zeros((most_cells, 2), np.int32)  # where each cell begins and ends in `data`
        starts = np.zeros(lines + 1, np.int64)  # each row's first cell
        numbers = np.zeros(lines + 1, np.int32)  # each row's line in the file
        rows = _split(data, ord(self.separator), keys, spans, starts, numbers)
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
        self._quoted = data[spans[starts[:rows], 0] - 1] == _QUOTE
        self._starts = starts[:rows]
        self.widths = np.diff(starts[: rows + 1])
        self.lines = numbers[:rows]

    def __len__(self) -> int:
        return len(self._starts)

    def keep(self, rows: slice | Mask) -> None:
        self._starts = self._starts[rows]
        self.widths = self.widths[rows]
        self.lines = self.lines[rows]

    def starts_quoted(self) -> Mask:
        """For each of the rows that there were at first, whether it starts with a quoted cell."""
        return self._quoted

    def row(self, number: int) -> list[str]:
        start = self._starts[number]
        return [self.words[cell] for cell in self._cells[start : start + self.widths[number]]]

    def column(self, number: int) -> Integers:
        """The number of each row's word."""
        return np.where(
            number < self.widths, self._cells.take(self._starts + number, mode="clip"), 0
        )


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


@native("(uint8[::1], int64, int64[::1], int32[:, ::1], int64[::1], int32[::1])")
def _split(
    data: NDArray[np.uint8],
    separator: int,
    keys: Integers,
    spans: NDArray[np.int32],
    starts: Integers,
    numbers: NDArray[np.int32],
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
            while data[at] == _SPACE or (data[at] == _TAB and separator != _TAB):
                at += 1
            start = end = at
            mark = data[at]
            is_first = cells == starts[rows]
            if mark in (_HASH, _PERCENT) and (is_first or separator == _SPACE):
                after = data[at + 1]
                if after <= _SPACE or after == mark:  # a comment, and no name such as #covid
                    while data[at] != _NEWLINE:
                        at += 1
                    break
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
            while start < end and data[start] <= _SPACE:
                start += 1
            while start < end and data[end - 1] <= _SPACE:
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


@native("(uint8[::1], int32[:, ::1], int64[::1], int64[::1])")
def _all_alike(
    data: NDArray[np.uint8], spans: NDArray[np.int32], cells: Integers, examples: Integers
) -> bool:
    """Whether the long cells that share a hash really are the same."""
    for cell in range(len(cells)):
        start, length = spans[cell, 0], spans[cell, 1] - spans[cell, 0]
        if length >= 8:
            example = examples[cells[cell]]
            if spans[example, 1] - spans[example, 0] != length:
                return False
            for offset in range(length):
                if data[start + offset] != data[spans[example, 0] + offset]:
                    return False
    return True
