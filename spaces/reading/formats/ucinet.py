"""UCINET's DL: a header of keywords and labels, then `data:` with a matrix or with lists."""

import re
from dataclasses import dataclass, field

import numpy as np

from allerta.spaces.network import require_room
from allerta.spaces.reading.columns import Columns
from allerta.spaces.reading.formats.records import listed, require_short
from allerta.spaces.reading.links import Links
from allerta.support.errors import InputError

_LABELS = re.compile(r"\b(?:(row|col|level|matrix)(?:umn)?[ \t]+)?labels[ \t]*:", re.I)
_EMBEDDED = re.compile(r"\b(?:(row|col)(?:umn)?[ \t]+)?labels[ \t=]+embedded\b:?", re.I)
_SHORT_FORMS = {"fm": "fullmatrix", "el1": "edgelist1", "el2": "edgelist2"}
_SHORT_FORMS |= {"nl1": "nodelist1", "nl2": "nodelist2"}
_CONVERT = "export it from UCINET in the format fullmatrix or edgelist1"

Entry = tuple[int, int, float]  # row, column and value


@dataclass
class _Side:
    """The rows or the columns. In a one-mode network they are the same."""

    size: int
    places: dict[str, int] = field(default_factory=dict)  # by label, as far as they are known
    spelled: list[str] = field(default_factory=list)

    def place_of(self, word: str, is_label: bool) -> int:
        if not is_label and word.isdecimal() and len(word) < 19 and 1 <= int(word) <= self.size:
            return int(word) - 1
        key = word.casefold()  # UCINET ignores case
        if is_label and key not in self.places and len(self.spelled) < self.size:
            self.add(word)
        if key not in self.places:
            raise InputError(
                f"{word[:40]!r} isn't among the {self.size:,} nodes that its DL states"
            )
        return self.places[key]

    def add(self, label: str) -> None:
        self.places.setdefault(label.casefold(), len(self.spelled))
        self.spelled.append(label)

    def labels(self, prefix: str = "") -> list[str]:
        unnamed = range(len(self.spelled) + 1, self.size + 1)
        return [*self.spelled, *(f"{prefix}{number}" for number in unnamed)]


def read_dl(text: str, _wanted: Columns) -> Links:
    require_short(text, "DL")
    parts = re.split(r"(?i)\bdata[ \t]*:", text, maxsplit=1)
    if len(parts) < 2:
        raise InputError("it is UCINET's DL, but the line data: is missing")
    head, data = parts
    header = _Header(head)
    if header.format == "fullmatrix":
        entries = _matrices(header, _words(data))
    else:
        entries = _lists(header, data, first_line=head.count("\n") + 1)
    return _links(header, entries)


def _words(text: str) -> list[str]:
    found = re.findall(r""""([^"\n]*)"|'([^'\n]*)'(?![^\s,])|([^\s,]+)""", text)
    return ["".join(groups) for groups in found]


class _Header:
    def __init__(self, text: str) -> None:
        marked = _EMBEDDED.findall(text)
        self.rows_embedded = any(side.lower() != "col" for side in marked)
        self.columns_embedded = any(side.lower() != "row" for side in marked)
        keywords, *lists = _LABELS.split(_EMBEDDED.sub(" ", text))
        self._keywords = keywords.lower()
        format = re.search(r"\bformat[\s=]+(\w+)", text.lower())
        self.format = _SHORT_FORMS.get(format[1], format[1]) if format else "fullmatrix"
        if self.format not in _SHORT_FORMS.values():
            raise InputError(f"UCINET's DL in the format {self.format[:20]} isn't read; {_CONVERT}")
        self.lacks_diagonal = bool(re.search(r"\bdiagonal[\s=]+absent", self._keywords))
        self.matrices = self._count("nm") or 1
        size = self._count("n")
        self.rows = self.columns = _Side(size or self._count("nr"))
        if not size:
            self.columns = _Side(self._count("nc"))
        if not (self.rows.size and self.columns.size):
            raise InputError("it is UCINET's DL, but states neither n, nor nr and nc")
        require_room(size or self.rows.size + self.columns.size, 0)
        self.relations: list[str] = []
        for kind, labels in zip(lists[::2], lists[1::2], strict=True):
            self._take_labels((kind or "").lower(), labels)
        if self.rows.spelled and self.rows.spelled == self.columns.spelled:
            self.columns = self.rows

    def _count(self, keyword: str) -> int:
        found = re.search(rf"\b{keyword}[\s=]+(\d{{1,18}})\b", self._keywords)
        return int(found[1]) if found else 0

    def _take_labels(self, kind: str, text: str) -> None:
        labels = _words(text)
        if kind in ("level", "matrix"):
            self.relations = labels
            return
        side = self.columns if kind == "col" else self.rows
        lines = [line.strip() for line in text.split("\n") if line.strip()]
        if len(labels) > len(lines) == side.size:  # one to a line, with spaces in them
            labels = [line.strip('"') for line in lines]
        if len(labels) != side.size:
            raise InputError(
                f"its DL states {side.size:,} nodes, and has {len(labels):,} labels for them; "
                "quote a label that has a space"
            )
        if side.spelled and side.spelled != labels:
            raise InputError("its DL has different labels for the rows and the columns of n nodes")
        if not side.spelled:
            for label in labels:
                side.add(label)


def _matrices(header: _Header, words: list[str]) -> list[Entry]:
    """Line ends mean nothing here: UCINET wraps long rows."""
    rows, columns = header.rows, header.columns
    titles = columns.size if header.columns_embedded else 0
    width = columns.size - header.lacks_diagonal + header.rows_embedded
    needed = header.matrices * (titles + rows.size * width)
    if len(words) != needed:
        raise InputError(f"its DL header calls for {needed:,} items of data, not {len(words):,}")
    entries, remaining = [], iter(words)
    for _ in range(header.matrices):
        titled = [columns.place_of(next(remaining), is_label=True) for _ in range(titles)]
        for row in range(rows.size):
            if header.rows_embedded:
                row = rows.place_of(next(remaining), is_label=True)
            for column in titled or range(columns.size):
                is_absent = header.lacks_diagonal and row == column
                if not is_absent and (value := _value(next(remaining))):
                    entries.append((row, column, value))
    return entries


def _lists(header: _Header, data: str, first_line: int) -> list[Entry]:
    """A line has a node and then its neighbours; or, in an edge list, one neighbour and a value."""
    entries = []
    for number, line in enumerate(data.split("\n"), start=first_line):
        words = _words(line)
        if words in ([], ["!"], ["|"]):  # which part one relation from the next
            continue
        try:
            row = header.rows.place_of(words[0], header.rows_embedded)
            value = 1.0
            if header.format.startswith("edgelist") and len(words) > 2:
                if len(words) > 3:
                    raise InputError("an edge in DL is two nodes and at most one value")
                value = _value(words.pop())
            columns = [header.columns.place_of(word, header.columns_embedded) for word in words[1:]]
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
        entries += [(row, column, value) for column in columns if value]
    return entries


def _value(word: str) -> float:
    try:
        return float(word)
    except ValueError:
        raise InputError(f"a value in DL must be a number, not {word[:40]!r}") from None


def _links(header: _Header, entries: list[Entry]) -> Links:
    table = np.array(entries, float).reshape(-1, 3)
    pairs, values = table[:, :2].astype(int), table[:, 2]
    labels = header.rows.labels()
    links = Links(f"UCINET DL {header.format}", labels, pairs)
    if (values != 1).any():
        links.weights = values
    if header.rows is not header.columns:
        links.description += ", two-mode"
        members, groups = header.rows.labels("row "), header.columns.labels("column ")
        if set(members) & set(groups):
            groups = [f"group {name}" for name in groups]
        links.labels = labels = members + groups
        links.attributes["bipartite"] = [0] * len(members) + [1] * len(groups)
        pairs[:, 1] += len(members)
    elif header.format == "fullmatrix":
        # Filling in only one triangle is the usual way to write an undirected network.
        if (pairs[:, 0] < pairs[:, 1]).any() and (pairs[:, 0] > pairs[:, 1]).any():
            links.one_way = True
    else:
        links.description += ", which states no direction"
    if len(set(labels)) < len(labels):  # namesakes stay apart, under their numbers
        links.labels, links.attributes["label"] = range(1, len(labels) + 1), labels
    if header.matrices > 1:
        names = f" ({listed(header.relations)})" if header.relations else ""
        merged = f"{header.matrices} relations{names} were merged"
        links.description += f", {merged}"
        links.doubts.append(f"{merged}; to use only one, export it from UCINET by itself")
    return links
