"""Reading a network from an edge list: one link a line, as two names."""

import csv
import re
from collections.abc import Hashable, Iterator
from pathlib import Path

from allerta.spaces.network import Network
from allerta.support.errors import InputError
from allerta.support.memory import memory_limit
from allerta.support.text import read_text

Row = tuple[int, list[str]]

# A line of text takes about this many times its size while it is being read.
_MEMORY_PER_BYTE = 25
_HEADERS = (
    ("source", "target"),
    ("from", "to"),
    ("fromnodeid", "tonodeid"),
    ("src", "dst"),
    ("node1", "node2"),
    ("id1", "id2"),
)
_LETTER_HEADERS = (("i", "j"), ("u", "v"))
_PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
_OTHER_FORMATS = re.compile(
    r"\A\s*(%+MatrixMarket|<\?xml|<graphml|<gexf)|^\s*(\*vertices|graph\s*(\[|$))", re.I | re.M
)


def read_edge_list(path: Path) -> Network:
    """An undirected network with its nodes in order of appearance; docs/networks.md has the format.

    What could be read in two ways is refused.
    """
    text = read_text(path, memory_limit() // _MEMORY_PER_BYTE)
    if _OTHER_FORMATS.search(text[:10_000]):
        raise InputError(f"{path} isn't an edge list; load it with networkx and pass the graph")
    numbers: dict[str, int] = {}
    ends = [numbers.setdefault(name, len(numbers)) for name in _names(path, _rows(path, text))]
    if not ends:
        raise InputError(f"{path} has no links")
    labels: list[Hashable] = list(numbers)
    if all(_PLAIN_INTEGER.fullmatch(name) for name in numbers):
        labels = [int(name) for name in numbers]
    return Network.from_pairs(labels, ends)


def _rows(path: Path, text: str) -> list[Row]:
    lines = [
        (number, line)
        for number, line in enumerate(text.split("\n"), start=1)
        if line.strip(",;| \t\xa0") and not re.match(r"\s*([#%]|sep=.$)", line)
    ]
    # The separator is the one that the most lines have, so that a title can't decide it.
    sample = [re.sub(r'"[^"]*"', "", line).strip() for _, line in lines[:200]]
    lines_with = {mark: sum(mark in line for line in sample) for mark in "\t;|,"}
    separator = max(lines_with, key=lines_with.__getitem__)
    if 2 * lines_with[separator] < len(sample) or not lines_with[separator]:
        separator = " "
    rows = []
    for number, line in lines:
        if '"' in line:
            try:
                cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
            except csv.Error as error:
                raise InputError(f"{path}, line {number}: {error}") from None
        else:
            cells = line.split(None if separator == " " else separator)
        cells = [cell.strip() for cell in cells]
        # Spreadsheets pad rows with empty cells, and networkx ends them with `{}`.
        while cells and cells[-1] in ("", "{}"):
            cells.pop()
        if cells:
            rows.append((number, cells))
    return rows


def _names(path: Path, rows: list[Row]) -> Iterator[str]:
    """Both ends of every link in turn."""
    source, target, width = 0, 1, 2
    for position, (_, cells) in enumerate(rows[:10]):
        if columns := _header_columns(cells, rows):
            (source, target), width, rows = columns, len(cells), rows[position + 1 :]
            break
    else:
        _refuse_unknown_header(path, rows)
    for number, cells in rows:
        if len(cells) > width:
            raise InputError(
                f"{path}, line {number}: found {len(cells)} columns where {width} were expected; "
                "start the file with a header that names every column, such as source,target,weight"
            )
        if len(cells) <= max(source, target) or not (cells[source] and cells[target]):
            raise InputError(f"{path}, line {number}: a link needs two names, but has {cells}")
        yield cells[source]
        yield cells[target]


def _header_columns(cells: list[str], rows: list[Row]) -> tuple[int, int] | None:
    names = [re.sub(r"[\s_]", "", cell).lower() for cell in cells]
    # Single letters are just as likely to be nodes, unless the other nodes are numbers.
    numeric = all(cell.isdigit() for cell in rows[-1][1][:2])
    for source, target in _HEADERS + (_LETTER_HEADERS if numeric else ()):
        if source in names and target in names:
            return names.index(source), names.index(target)
    return None


def _refuse_unknown_header(path: Path, rows: list[Row]) -> None:
    """Words above nothing but numbers are a header or a title, or else a very odd link."""
    first = [cell.lower() for _, cells in rows[:1] for cell in cells]
    above_numbers = len(rows) > 2 and all(cell.isdigit() for _, cells in rows[1:] for cell in cells)
    if {"source", "target", "weight"} & set(first) or (above_numbers and not any(map(str.isdigit, first))):
        number, cells = rows[0]
        raise InputError(
            f"{path}, line {number}: {' '.join(cells)!r} looks like a header; "
            "name the columns source and target, or start the line with #"
        )
