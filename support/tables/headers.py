"""A table's header: where it ends, how its titles are spelled, and the row names beside it."""

import re
from collections.abc import Collection, Sequence

import numpy as np

from allerta.support.errors import InputError, suggest
from allerta.support.tables.cells import Table

HEAD_ROWS = 10  # how far down a header may be
# What pandas, R and readr call a column of row names that they have read back.
_ROW_NAMES = re.compile(r"|Unnamed: 0(\.\d+)?|\.\.\.1")


def plain_name(title: str) -> str:
    return re.sub(r"[\W_]", "", title).lower()


def is_row_names(title: str) -> bool:
    return bool(_ROW_NAMES.fullmatch(title))


def is_total_row(first_cell: str) -> bool:
    return bool(re.fullmatch(r"(grand )?totals?|sum|mean|average", first_cell, re.I))


def place_of(name: str, titles: Sequence[str]) -> int:
    """The column that a user means, whatever the case and the spaces."""
    if name in titles:
        return titles.index(name)
    names = [plain_name(title) for title in titles]
    if plain_name(name) not in names:
        raise InputError(f"there is no column {name!r}; {suggest(name, filter(None, titles))}")
    return names.index(plain_name(name))


def take_header(table: Table, top: int) -> list[str]:
    """Drop a row of titles and all above it, and give a title for each column."""
    titles, is_quoted = table.row(top), table.is_quoted(0)[top]
    table.skip(np.arange(len(table)) < top, "above the header")
    table.keep(slice(1, None))
    repeats = table.widths == len(titles)  # as in files that were joined end to end
    for place, title in enumerate(titles[:3]):
        repeats &= table.column(place) == table.words.index(title)
    table.skip(repeats, "the header again")
    return ["", *titles] if _has_untitled_row_names(table, titles, is_quoted) else titles


def _has_untitled_row_names(table: Table, titles: list[str], is_quoted: bool) -> bool:
    """R's write.table starts each row with its name, and gives that column no title."""
    if table.widths.max(initial=0) != len(titles) + 1 or table.widths[0] <= len(titles):
        return False
    names = table.texts(0)
    if is_quoted and table.is_quoted(0).all() and len(set(names)) == len(names):
        return True
    # In a file with commas, one cell too many is more likely a decimal comma.
    if table.separator == "," or names != [str(n) for n in range(1, max(2, len(names)) + 1)]:
        return False
    table.source.doubts.append(
        "the rows have one cell more than the header, so their first was taken for a row number; "
        "if it isn't one, give every column a title"
    )
    return True


def require_width(table: Table, width: int, remedy: str = "") -> None:
    if len(long := np.flatnonzero(table.widths > width)):
        raise InputError(
            f"line {table.lines[long[0]]}: found {table.widths[long[0]]} columns "
            f"where {width} were expected{remedy}"
        )


def note_unused(table: Table, titles: Sequence[str], used: Collection[int]) -> None:
    unused = [
        "row names" if place == 0 and is_row_names(title) else repr(title or place + 1)
        for place, title in enumerate(titles)
        if place not in used
    ]
    if unused:
        more = f" and {len(unused) - 12} more" if len(unused) > 12 else ""
        table.source.notes.append(f"unused columns: {', '.join(unused[:12])}{more}")


def named_columns(titles: Sequence[str], places: Sequence[int]) -> str:
    """Columns that are added up, for a message."""
    return " + ".join(repr(titles[place]) for place in places)
