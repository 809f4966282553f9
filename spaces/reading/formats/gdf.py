"""GDF, of GUESS and Gephi: a table of nodes under `nodedef>`, and one of edges under `edgedef>`."""

import re

from allerta.spaces.reading.columns import Columns
from allerta.spaces.reading.formats.records import Records, require_short, stated_direction
from allerta.spaces.reading.links import Links
from allerta.support.errors import InputError

_HEADER = re.compile(r"\s*(node|edge)def\s*>(.*)", re.I)
_TYPES = "varchar|char|string|text|boolean|tinyint|bigint|integer|int|long|float|double|real"
_COLUMN = re.compile(rf"(.*?)(?: ({_TYPES}) ?(?:\(\d+\))?)?(?: default (.*))?", re.I)
# A cell is in either kind of quotation marks, or in none.
_CELL = re.compile(r"""\s*+("(?:\\.|""|[^"])*+"|'(?:\\.|''|[^'])*+'|[^,]*+)\s*+,""")


def read_gdf(text: str, wanted: Columns) -> Links:
    require_short(text, "GDF")
    records = Records("GDF")
    owner, columns = "", []
    for number, line in enumerate(text.split("\n"), start=1):
        if header := _HEADER.match(line):
            owner = header[1].lower()
            columns = [_column(title, owner, records) for title in _cells(header[2].rstrip(", "))]
        elif owner and line.strip(", \t"):
            cells, ids = _cells(line), 1 if owner == "node" else 2
            if any(cells[len(columns) :]) or len(cells) < ids or not all(cells[:ids]):
                raise InputError(
                    f"line {number}: {line.strip()[:60]!r} doesn't fit the {len(columns)} columns "
                    f"of GDF's {owner}def; put commas between cells, and quote a cell that has one"
                )
            values = {
                name: records.typed(name, cell, type_name)
                for (name, type_name), cell in zip(columns[ids:], cells[ids:], strict=False)
                if cell
            }
            if owner == "node":
                records.add_node(cells[0], values)
            else:
                directed = values.pop("directed", records.defaults["edge"].get("directed"))
                records.add_edge(cells[0], cells[1], stated_direction(directed), values)
    if owner != "edge":
        raise InputError("this GDF has no edges: the line that starts with edgedef> is missing")
    return records.links(wanted)


def _column(title: str, owner: str, records: Records) -> tuple[str, str]:
    """The name and the type of a column such as `age INT default 0`."""
    found = _COLUMN.fullmatch(" ".join(title.split()))
    assert found  # every part of the pattern may be left out
    name, type_name = _unquoted(found[1]), found[2] or "varchar"
    if name.lower() in ("label", "directed"):
        name = name.lower()
    if found[3]:
        records.defaults[owner][name] = records.typed(name, _unquoted(found[3]), type_name)
    return name, type_name


def _cells(line: str) -> list[str]:
    return [_unquoted(cell.strip()) for cell in _CELL.findall(f"{line},")]


def _unquoted(cell: str) -> str:
    if len(cell) < 2 or cell[0] != cell[-1] or cell[0] not in "'\"":
        return cell
    mark = cell[0]
    return cell[1:-1].replace(f"\\{mark}", mark).replace(mark * 2, mark)
