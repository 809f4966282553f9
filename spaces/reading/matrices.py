"""Adjacency and affiliation matrices. Rows of links look much alike, so evidence is asked for."""

import re
from typing import NamedTuple

import numpy as np

from allerta.spaces.network import Floats, Integers
from allerta.spaces.reading.links import Links
from allerta.support.errors import InputError
from allerta.support.tables.cells import Table
from allerta.support.tables.numbers import MISSING, kind_of, numbers_in

_TICKS = {"true", "false", "x", "yes", "no"}
_ZERO_OR_ONE = r"[01](\.0*)?(e\+0+)?"
_MARGINS = ("total", "totals", "sum", "all", "grand total")


class _Entries(NamedTuple):
    """The cells that aren't 0. There are no `weights` if all of them are 1."""

    rows: Integers
    columns: Integers
    weights: Floats | None


def read_matrix(table: Table) -> Links | None:
    """None if the table is no matrix."""
    return _labelled(table) or _unlabelled(table)


def _labelled(table: Table) -> Links | None:
    top = int(np.argmax(table.widths > 1))  # below any title
    titles = table.row(top)
    body = slice(top + 1, None)
    widest = int(table.widths[body].max(initial=0))
    first = table.column(0)[body]
    if len(titles) < 3 and widest < 3:
        return None
    if len(first) < 2 or not first.all() or len(np.unique(first)) < len(first):
        return None
    # Spaces can't mark an empty cell, so rows that get shorter are lists of neighbours.
    if table.separator == " " and (np.diff(table.widths[body]) < 0).any():
        return None
    rows = [table.words[number] for number in first.tolist()]
    # R leaves the corner out, and others leave it empty or put a word in it.
    lacks_corner = titles[0] != "" and (set(rows) == set(titles) or widest > len(titles))
    names = titles if lacks_corner else titles[1:]
    if len(names) < 2 or "" in names or len(names) * len(rows) > 10**8:
        return None
    names = _respelled(names, rows)
    cells = np.column_stack([table.column(1 + place)[body] for place in range(len(names))])
    words = {table.words[number] for number in np.unique(cells).tolist()}
    is_square = sorted(rows) == sorted(names)
    is_numbered = any(map(str.isdigit, names))
    is_ticked = words <= {"", "0", "1"} and not is_numbered
    has_evidence = titles[0] == "" or is_ticked or (is_square and len(names) > 2)
    if is_square and (ticks := {word.lower() for word in words - MISSING}) and ticks <= _TICKS:
        raise InputError("it is a matrix of words; write 1 for a link and 0 for none")
    if not has_evidence or kind_of(table, cells.ravel(), MISSING) == "text":
        return None
    if len(names) <= 4 and not (is_square or words <= {"", "0", "1"}) and _count_up(rows):
        return None  # links, with the row numbers that pandas and R put first
    if margin := next((n for n in (rows[-1], names[-1]) if n.lower() in _MARGINS), None):
        raise InputError(f"it is a matrix that ends in {margin!r}; remove the totals, or rename it")
    if len(set(names)) < len(names) or widest > 1 + len(names):
        raise InputError("it is a matrix with a repeated column name, or a row that is too long")
    mostly_shared = 2 * len(set(rows) & set(names)) > min(len(rows), len(names))
    if mostly_shared and not (is_square or all(map(str.isdigit, names))):
        odd = min(set(rows) ^ set(names))
        raise InputError(f"it is a matrix whose rows and columns nearly match, but for {odd!r}")
    table.note_skipped(table.lines[:top], "a title")
    table.keep(body)
    entries = _entries(table, cells)
    if is_square:
        return _adjacency(entries, rows, names)
    if shared := sorted(name for name in set(rows) & set(names) if not name.isdigit()):
        table.source.doubts.append(
            f"the row and the column {shared[0]!r} became two nodes, a member and a group; "
            "if they are one, give every node both a row and a column"
        )
    return _affiliation(entries, rows, names)


def _count_up(names: list[str]) -> bool:
    return all(map(str.isdecimal, names)) and names == sorted(names, key=lambda n: (len(n), n))


def _respelled(names: list[str], rows: list[str]) -> list[str]:
    """The rows' names for columns that R renamed: `7 up` becomes `X7.up`, and 7 becomes `V7`."""
    if names == [f"V{row}" for row in rows]:
        return rows

    def bare(name: str) -> str:
        name = re.sub(r".*\[(.+)\]$", r"\1", name)  # a form's grid has `Question [name]`
        return re.sub(r"^X(?=\d)|[\W_]", "", name).casefold()

    spelled = {bare(row): row for row in rows}
    is_same = len(spelled) == len(rows) and sorted(spelled) == sorted(map(bare, names))
    return [spelled[bare(name)] for name in names] if is_same else names


def _unlabelled(table: Table) -> Links | None:
    """Its rows have no names. Its columns may have."""
    size = int(table.widths[0])
    top = len(table) - size  # the number of rows above the entries
    if size < 3 or top not in (0, 1) or (table.widths != size).any():
        return None
    cells = np.column_stack([table.column(place)[top:] for place in range(size)])
    diagonal = (table.words[number] for number in cells.diagonal())
    if not all(re.fullmatch(_ZERO_OR_ONE, word) for word in diagonal):
        return None
    # Three columns are far more often links; but those have more than a 0 and a 1 in them.
    if size < 4 and not _has_only_ticks(table, cells):
        return None
    numbers = [str(node) for node in range(size)]
    names = table.row(0) if top else numbers
    are_titles = names == numbers or not any(name[:1].isdigit() for name in names)
    if not are_titles or "" in names or len(set(names)) < size:
        return None
    table.keep(slice(top, None))
    return _adjacency(_entries(table, cells), names, names)


def _has_only_ticks(table: Table, cells: Integers) -> bool:
    return all(re.fullmatch(_ZERO_OR_ONE, table.words[number]) for number in cells.ravel())


def _entries(table: Table, cells: Integers) -> _Entries:
    values = numbers_in(table, cells, "cell", may_lack=True)
    if marked := np.count_nonzero(np.isnan(values) & (cells != 0)):
        table.source.notes.append(f"{marked:,} missing values count as no link")
    values = np.nan_to_num(values)
    rows, columns = np.nonzero(values)
    weights = values[rows, columns]
    return _Entries(rows, columns, weights if (weights != 1).any() else None)


def _adjacency(entries: _Entries, rows: list[str], names: list[str]) -> Links:
    sources, columns, weights = entries
    place = {name: number for number, name in enumerate(rows)}
    targets = np.array([place[name] for name in names])[columns]
    # Filling in only one triangle is the usual way to write an undirected network.
    one_way = True if (sources < targets).any() and (sources > targets).any() else None
    pairs = np.column_stack([sources, targets])
    return Links("adjacency matrix, from rows to columns", rows, pairs, one_way, weights)


def _affiliation(entries: _Entries, rows: list[str], names: list[str]) -> Links:
    groups = [f"group {name}" for name in names] if set(rows) & set(names) else names
    description = f"affiliation matrix of {len(rows):,} rows and {len(names):,} groups"
    pairs = np.column_stack([entries.rows, len(rows) + entries.columns])
    links = Links(description, rows + groups, pairs, weights=entries.weights)
    links.attributes["bipartite"] = [0] * len(rows) + [1] * len(names)
    return links
