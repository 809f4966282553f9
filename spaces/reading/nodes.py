"""A second table, with a row of attributes for each node."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from allerta.spaces.reading.columns import ID_TITLES
from allerta.spaces.reading.links import Links
from allerta.support.errors import InputError
from allerta.support.tables.cells import Table
from allerta.support.tables.headers import (
    HEAD_ROWS,
    is_row_names,
    is_total_row,
    note_unused,
    plain_name,
    require_width,
    take_header,
)
from allerta.support.tables.numbers import MISSING, as_whole_numbers, kind_of, numbers_in
from allerta.support.tables.sources import Source


def add_nodes(links: Links, source: Source) -> None:
    """Give the nodes their attributes. One that only this table has is added, with no links."""
    table, labels = Table(source), [str(label) for label in links.labels]
    if not len(table):
        raise InputError("it is empty")
    titles = _titles(table, set(labels))
    key = _key_column(table, titles, set(labels))
    is_total = [is_total_row(name) and name not in labels for name in table.texts(key)]
    table.skip(np.array(is_total), "totals")
    ids = _ids(table, key)
    rows: dict[str, int] = {}
    for row, name in enumerate(ids):
        if not name or rows.setdefault(name, row) != row:
            problem = f"{name[:40]!r} is there twice" if name else "the node's name is missing"
            raise InputError(f"line {table.lines[row]}: {problem}")
    if absent := [label for label in labels if label not in rows]:
        source.doubts.append(
            f"it has no row for {len(absent):,} of the linked nodes, such as {absent[0][:40]!r}, "
            "which so get no attributes; add them, or spell them as the links do"
        )
    linked = set(labels)
    if lone := [name for name in ids if name not in linked]:
        source.notes.append(f"{len(lone):,} nodes with no links added, such as {lone[0][:40]!r}")
    links.labels = labels + lone
    links.attributes = {name: [*old, *[None] * len(lone)] for name, old in links.attributes.items()}
    used = [place for place, title in enumerate(titles) if place != key and not is_row_names(title)]
    for place in used:
        values = _values(table, place, titles[place])
        if titles[place] in links.attributes:
            source.notes.append(f"its {titles[place]} replaces that of the file of links")
        links.attributes[titles[place]] = [
            values[rows[label]] if label in rows else None for label in labels + lone
        ]
    note_unused(table, titles, [key, *used])


def _titles(table: Table, labels: set[str]) -> list[str]:
    usual = int(np.bincount(table.widths).argmax())
    head = [table.row(number) for number in range(min(HEAD_ROWS, len(table)))]
    wide = [number for number, row in enumerate(head) if len(row) >= max(2, usual - 1)] or [0]
    top = next((number for number in wide if plain_name(head[number][0]) == "id"), wide[0])
    comment = re.match(r"\s*[#%]+ +(.*)", table.source.text)
    commented = re.split(r" *[,;\t] *| +", comment[1].strip()) if comment else []
    if len(commented) == usual and not _is_header(table, top, labels):
        titles = commented
        table.source.notes.append("its first comment is the header")
    elif _is_header(table, top, labels):
        titles = take_header(table, top)
        if len(set(titles)) < len(titles):
            raise InputError("two of its columns have the same title")
    else:
        table.skip(np.arange(len(table)) < top, "a title")
        # SocioPatterns' tables have the class or the ward next to the id.
        further = [f"column_{place}" for place in range(3, int(table.widths.max()) + 1)]
        titles = ["id", "group", *further][: table.widths.max()]
        table.source.notes.append(f"no header, so its columns are called {' '.join(titles[:12])}")
    require_width(table, len(titles))
    return titles


def _is_header(table: Table, top: int, labels: set[str]) -> bool:
    """If not, it is a node's row; perhaps of one with no links."""
    row = table.row(top)
    if is_row_names(row[0]) or plain_name(row[0]) in ID_TITLES:
        return row[0] not in labels
    if row[0] in labels or any(cell[:1].isdigit() for cell in row):
        return False
    below = {word for place in range(len(row)) for word in table.texts(place)[top + 1 :]}
    return not below.intersection(row)


def _key_column(table: Table, titles: Sequence[str], labels: set[str]) -> int:
    """The one that names most nodes. Of equals, an id's title counts, and row names come last."""

    def merit(place: int) -> tuple[int, bool, bool]:
        named = len(labels.intersection(_ids(table, place)))
        return named, plain_name(titles[place]) in ID_TITLES, not is_row_names(titles[place])

    key = max(range(len(titles)), key=merit)
    if not merit(key)[0]:
        raise InputError(f"none of its columns has the nodes' names, such as {min(labels)[:40]!r}")
    rivals = [place for place in range(len(titles)) if place != key and merit(place) == merit(key)]
    if rivals and table.texts(rivals[0]) != table.texts(key):
        table.source.doubts.append(
            f"{titles[key]!r} was taken for the nodes' names, but {titles[rivals[0]]!r} fits as "
            "well; call the right one id"
        )
    return key


def _ids(table: Table, place: int) -> list[str]:
    names = table.texts(place)
    return as_whole_numbers(names) or names


def _values(table: Table, place: int, title: str) -> list[Any]:
    """Numbers if all are, but `007` and `1E1` stay text. A missing value is None."""
    cells, words = table.column(place), table.texts(place)
    spaced = {word for word in words if re.fullmatch(r"\d{1,3}( \d{3})+([.,]\d+)?", word)}
    kind = kind_of(table, cells, MISSING | spaced)
    if kind == "text" or any(re.fullmatch(r"0\d.*|\d+E\d+", word) for word in words):
        # In quotes, `NA` may be North America.
        lacks = np.isin(words, list(MISSING)) & ~table.is_quoted(place) | (cells == 0)
        return [None if lacking else word for word, lacking in zip(words, lacks, strict=True)]
    if all(word in MISSING or re.fullmatch(r"[-+]?\d{1,18}", word) for word in words):
        return [None if word in MISSING else int(word) for word in words]
    numbers = numbers_in(table, cells, title, may_lack=True)
    return [None if np.isnan(number) else number for number in numbers.tolist()]
