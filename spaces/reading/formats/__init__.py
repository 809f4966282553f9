"""The formats that say what they are: GraphML, GEXF, GML, Pajek and Matrix Market."""

from __future__ import annotations

import contextlib
import io
import re
from collections.abc import Callable, Collection, Iterator
from typing import TYPE_CHECKING

import numpy as np

from allerta.spaces.network import Floats, node_attributes, require_room
from allerta.spaces.reading.columns import Columns
from allerta.spaces.reading.formats.gml import read_gml
from allerta.spaces.reading.formats.xml_files import read_xml
from allerta.spaces.reading.links import Links
from allerta.support.errors import InputError, caught_warnings, suggest
from allerta.support.xml import parse_xml, without_declaration

MAX_CHARACTERS = 100_000_000  # these are read into Python objects, which take far more room


@contextlib.contextmanager
def _reading(format: str, text: str) -> Iterator[None]:
    """The libraries raise all kinds of errors on a damaged file."""
    if len(text) > MAX_CHARACTERS:
        raise InputError(
            f"{format} can have at most {MAX_CHARACTERS:,} characters; use an edge list"
        )
    try:
        with caught_warnings():
            yield
    except InputError:
        raise
    except Exception as error:
        reason = (
            "it is nested too deeply" if isinstance(error, RecursionError) else repr(error)[:200]
        )
        raise InputError(f"it isn't valid {format}: {reason}") from None


def read_matrix_market(text: str, _wanted: Columns) -> Links:
    from scipy import io as matrix_io
    from scipy import sparse

    banner, _, body = text.lstrip().partition("\n")
    body = re.sub(r"(?m)^[ \t]*(%.*)?\n", "", body + "\n")
    sizes = re.fullmatch(
        r"\s*(\d{1,18})\s+(\d{1,18})(?:\s+(\d{1,18}))?\s*", body.partition("\n")[0]
    )
    if not sizes:
        raise InputError("it isn't valid Matrix Market: it has no line of sizes")
    rows, columns = int(sizes[1]), int(sizes[2])
    require_room(rows if rows == columns else rows + columns, 0)
    # SciPy trusts the stated count, and reads a short file as if it were whole.
    lines = body.count("\n") - 1
    if sizes[3]:
        stated = int(sizes[3])
        fits = lines == stated
    else:  # a dense matrix, of which only one triangle may be there
        stated = rows * columns // 2
        fits = lines >= stated
    if not fits:
        raise InputError(f"it states {stated:,} entries, and has {lines:,}")
    banner = "%%" + " ".join(banner.lstrip("% ").split())
    if "complex" in banner.lower() or re.search(r"[^-+.\deE \t\n]", body):
        raise InputError("it isn't valid Matrix Market: its entries must be plain real numbers")
    with _reading("Matrix Market", ""):
        matrix = sparse.coo_array(matrix_io.mmread(io.BytesIO(f"{banner}\n{body}".encode())))
    is_general = "general" in banner.lower()
    kept = (matrix.data != 0) & (is_general | (matrix.row >= matrix.col))
    pairs = np.column_stack([matrix.row, matrix.col])[kept]
    weights = None if "pattern" in banner.lower() else matrix.data[kept]
    if rows == columns:
        return Links("Matrix Market", range(1, rows + 1), pairs, is_general, weights)
    labels = [f"row {number}" for number in range(1, rows + 1)]
    labels += [f"column {number}" for number in range(1, columns + 1)]
    return Links("Matrix Market, two-mode", labels, pairs + np.array([0, rows]), False, weights)


def read_pajek(text: str, _wanted: Columns) -> Links:
    """networkx's reader skips lists of links, and takes the comments of real files for data."""
    reader = _PajekReader()
    with _reading("Pajek", text):
        reader.read(text)
    return reader.links()


class _PajekReader:
    """A line such as `*Edges` starts a section. Vertices are numbered from 1 to `size`."""

    def __init__(self) -> None:
        self.section = ""
        self.size = 0
        self.matrix_row = 0
        self.names: dict[int, str] = {}
        self.found: list[tuple[int, int, float, bool]] = []  # source, target, weight, is one-way

    def read(self, text: str) -> None:
        for number, line in enumerate(text.split("\n"), start=1):
            words = [quoted or bare for quoted, bare in re.findall(r'"([^"]*)"|(\S+)', line)]
            if not words or line.lstrip()[0] in "%#":
                continue
            if self._is_past_the_network(words[0].lower()):
                break
            try:
                if words[0].startswith("*"):
                    self._start_section(words)
                else:
                    self._read_row(words)
            except InputError:
                raise
            except (ValueError, IndexError):
                raise InputError(
                    f"line {number}: {line.strip()[:60]!r} doesn't fit "
                    f"Pajek's {self.section[:20]} of {self.size:,} vertices"
                ) from None

    def _is_past_the_network(self, word: str) -> bool:
        """A project file goes on with other data, or with further networks."""
        if word in ("*network", "*vertices"):
            return self.size != 0
        return word in ("*partition", "*vector")

    def _start_section(self, words: list[str]) -> None:
        self.section = words[0].lower()
        self.matrix_row = 0
        if self.section == "*vertices":
            self.size = int(words[1])
        require_room(self.size, 0)

    def _read_row(self, words: list[str]) -> None:
        if self.section == "*matrix":
            self.matrix_row += 1
            source = self.matrix_row
        else:
            source = int(words[0])
        self._check_vertex(source)
        if self.section == "*vertices":
            self.names[source] = words[1] if len(words) > 1 else words[0]
            return
        for target, weight in self._targets_and_weights(words):
            self._check_vertex(target)
            self.found.append((source - 1, target - 1, weight, "edges" not in self.section))

    def _targets_and_weights(self, words: list[str]) -> list[tuple[int, float]]:
        if self.section in ("*edges", "*arcs"):
            has_weight = len(words) > 2 and not words[2][:1].isalpha() and words[2][:1] != "["
            weight = float(words[2].replace(",", ".")) if has_weight else 1.0
            return [(int(words[1]), weight)]
        if self.section in ("*edgeslist", "*arcslist"):
            return [(int(word), 1.0) for word in words[1:]]
        if self.section == "*matrix" and len(words) == self.size:
            return [(place, float(word)) for place, word in enumerate(words, 1) if float(word)]
        raise ValueError

    def _check_vertex(self, vertex: int) -> None:
        if not 1 <= vertex <= self.size:
            raise ValueError

    def links(self) -> Links:
        table = np.array(self.found, float).reshape(-1, 4)
        vertices = range(1, self.size + 1)
        links = Links("Pajek", vertices, table[:, :2].astype(int), one_way=table[:, 3] > 0)
        if (table[:, 2] != 1).any():
            links.weights = table[:, 2]
        if self.names:
            labels = [self.names.get(vertex, str(vertex)) for vertex in vertices]
            if len(set(labels)) == self.size:
                links.labels = labels
            else:  # namesakes stay apart, under their numbers
                links.attributes["label"] = labels
        return links


_COMMENTS = r"(?:\s*+[#%][^\n]*+)*+\s*+"
# How a file of each format begins, and its reader.
_FORMATS = (
    (r"\s*%+\s*MatrixMarket", read_matrix_market),
    (r"\s*<(?:\?xml|!--|!DOCTYPE|graphml|gexf)", read_xml),
    (_COMMENTS + r"\*(?:network|vertices)\b", read_pajek),
    (_COMMENTS + r"(?:(?:Creator|Version|comment)\b[^\n]*+\s*+)*+graph\s*\[", read_gml),
)


def reader_for(head: str) -> Callable[[str, Columns], Links] | None:
    """By how a file begins. None stands for a table."""
    for beginning, read in _FORMATS:
        if re.match(beginning, head, re.I | re.M):
            return read
    if re.match(r'\s*(\{\s*"|\[\s*[\[{])|\s*(strict\s+)?(di)?graph\b[^\n]*\{', head[:1000]):
        raise InputError("JSON and DOT aren't read; load it with networkx, and save it as GraphML")
    return None
