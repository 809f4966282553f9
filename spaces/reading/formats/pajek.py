"""Pajek's networks and projects. networkx's reader skips lists of links, and misreads comments."""

import re

import numpy as np

from allerta.spaces.network import require_room
from allerta.spaces.reading.columns import Columns
from allerta.spaces.reading.formats.records import listed, require_short
from allerta.spaces.reading.links import Links
from allerta.support.errors import InputError

_OTHER_DATA = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")
_LINK_SECTIONS = ("*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")


def read_pajek(text: str, _wanted: Columns) -> Links:
    require_short(text, "Pajek")
    reader = _Reader()
    for number, line in enumerate(text.split("\n"), start=1):
        words = [quoted or bare for quoted, bare in re.findall(r'"([^"]*)"|(\S+)', line)]
        if not words or line.lstrip()[0] in "%#":
            continue
        try:
            reader.read_line(words)
        except InputError:
            raise
        except (ValueError, IndexError):
            raise InputError(
                f"line {number}: {line.strip()[:60]!r} doesn't fit Pajek's {reader.section[:20]} "
                f"of {reader.size:,} vertices, which are numbered from 1"
            ) from None
    return reader.links()


class _Reader:
    """A line such as `*Edges` starts a section. Vertices are numbered from 1 to `size`."""

    def __init__(self) -> None:
        self.section = ""
        self.size = 0
        self._first_mode = 0  # in a two-mode network, how many vertices are of the first kind
        self._is_skipping = False
        self._matrix_row = 0
        self._rows_lacking = 0
        self._relation = ""  # the number of the one that the section is about, if it says so
        self._relation_names: dict[str, str] = {}
        self._relations_used: dict[str, None] = {}
        self._unused: dict[str, None] = {}
        self._further_networks = 0
        self._names: dict[int, str] = {}
        self._found: list[tuple[int, int, float, bool]] = []  # source, target, weight, is one-way

    def read_line(self, words: list[str]) -> None:
        if words[0].startswith("*"):
            self._start_section(words)
        elif not self._is_skipping:
            self._read_row(words)

    def _start_section(self, words: list[str]) -> None:
        self._require_whole_matrix()
        section = words[0].lower().partition(":")[0]
        # A project file has other data around the network, each with a `*Vertices` of its own.
        if section in _OTHER_DATA:
            self._is_skipping = True
            self._unused[f"{section[1:]}s"] = None
        elif section == "*network" or (section == "*vertices" and not self._is_skipping):
            self._is_skipping = self.size != 0
            self._further_networks += self._is_skipping
        if self._is_skipping:
            return
        self.section, self._matrix_row = section, 0
        if section == "*vertices":
            self.size = int(words[1])
            require_room(self.size, 0)
            if len(words) > 2 and words[2].isdecimal() and int(words[2]) < self.size:
                self._first_mode = int(words[2])
        elif section in _LINK_SECTIONS:
            named = re.match(r"\*\w+ ?: ?(\d+) ?(.*)", " ".join(words))  # *Arcs :2 "likes"
            self._relation = named[1] if named else ""
            if named and named[2]:
                self._relation_names[named[1]] = named[2]

    def _read_row(self, words: list[str]) -> None:
        if self.section == "*vertices":
            self._names[self._vertex(words[0])] = words[1] if len(words) > 1 else words[0]
            if len(words) > 2:
                self._unused["positions, shapes and times of vertices"] = None
            return
        relation = self._relation
        if own := re.fullmatch(r"(\d+):(\d*)", words[0]):
            relation, words = own[1], [own[2], *words[1:]] if own[2] else words[1:]
        self._relations_used[relation] = None
        if self.section == "*matrix":
            self._read_matrix_row([_number(word) for word in words])
        elif self.section in ("*edges", "*arcs"):
            has_weight = len(words) > 2 and not words[2][:1].isalpha() and words[2][:1] != "["
            self._add(words[0], words[1], _number(words[2]) if has_weight else 1.0)
            if len(words) > (3 if has_weight else 2):
                self._unused["styles and times of links"] = None
        elif self.section in _LINK_SECTIONS:
            self._vertex(words[0])
            for target in words[1:]:
                self._add(words[0], target, 1.0)
        else:
            raise ValueError

    def _add(self, source: str, target: str, weight: float) -> None:
        one_way = "arcs" in self.section
        self._found.append((self._vertex(source) - 1, self._vertex(target) - 1, weight, one_way))

    def _read_matrix_row(self, weights: list[float]) -> None:
        """A two-mode matrix has a row for each of the first kind, and a column for each other."""
        is_square = len(weights) == self.size
        rows, first_column = (self.size, 0) if is_square else (self._first_mode, self._first_mode)
        if first_column + len(weights) != self.size or self._matrix_row >= rows:
            raise ValueError
        for column, weight in enumerate(weights, first_column):
            if weight:
                self._found.append((self._matrix_row, column, weight, is_square))
        self._matrix_row += 1
        self._rows_lacking = rows - self._matrix_row

    def _require_whole_matrix(self) -> None:
        if self._rows_lacking:
            rows = self._matrix_row + self._rows_lacking
            raise InputError(f"its *Matrix has {self._matrix_row:,} rows, and needs {rows:,}")

    def _vertex(self, word: str) -> int:
        if not 1 <= int(word) <= self.size:
            raise ValueError
        return int(word)

    def links(self) -> Links:
        self._require_whole_matrix()
        table = np.array(self._found, float).reshape(-1, 4)
        vertices = range(1, self.size + 1)
        links = Links("Pajek", vertices, table[:, :2].astype(int), one_way=table[:, 3] > 0)
        if (table[:, 2] != 1).any():
            links.weights = table[:, 2]
        if self._names:
            labels = [self._names.get(vertex, str(vertex)) for vertex in vertices]
            if len(set(labels)) == self.size:
                links.labels = labels
            else:  # namesakes stay apart, under their numbers
                links.attributes["label"] = labels
        self._describe(links)
        return links

    def _describe(self, links: Links) -> None:
        if self._first_mode:
            links.description += f", two-mode with {self._first_mode:,} nodes of the first kind"
        if len(self._relations_used) > 1:
            names = [
                self._relation_names.get(key, key or "unnamed") for key in self._relations_used
            ]
            merged = f"{len(names)} relations ({listed(names)}) were merged"
            links.description += f", {merged}"
            links.doubts.append(f"{merged}; to use only one, delete the others from the file")
        for what in self._unused:
            links.description += f", {what} unused"
        if self._further_networks:
            links.doubts.append(
                f"only the first of its {self._further_networks + 1} networks was read; "
                "for another, save that one from Pajek as a .net file"
            )


def _number(word: str) -> float:
    return float(word.replace(",", "."))
