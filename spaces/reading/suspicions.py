"""Signs that a table, though it reads as links, means something else. Each becomes a warning."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from allerta.spaces.reading.columns import ID_TITLES, LIST_MARKS
from allerta.support.tables.calendars import is_date_or_clock
from allerta.support.tables.cells import Floats, Table
from allerta.support.tables.headers import is_row_names, plain_name
from allerta.support.tables.numbers import MISSING
from allerta.support.tables.times import kind_of_time

_GROUPS = re.compile(r"(event|group|household|class|school|team|club|place|room|movie|item)s?(id)?")
OF_NODES = (
    "it looks like a table of nodes, and not of links; give it with --nodes, beside a file of links"
)


def may_be_of_nodes(table: Table, titles: Sequence[str]) -> bool:
    """Each row is about another node, and beside it stand its label or a few kinds of things."""
    first = 1 if titles and is_row_names(titles[0]) and len(titles) > 2 else 0
    if titles and kind_of_time(titles[first]):
        return False
    ids, beside = table.column(first), table.column(first + 1)
    if len(ids) < 3 or len(pd.unique(ids)) < len(ids):
        return False
    if (ids == beside).all():
        return True
    if np.isin(beside, ids).any():
        return False
    is_titled_so = bool(titles) and plain_name(titles[first]) in ID_TITLES
    return is_titled_so or 2 <= len(pd.unique(beside)) <= (len(ids) + 1) / 2


def is_first_row_apart(table: Table) -> bool:
    """Whether none of its words is anywhere else."""
    cells = [table.column(place) for place in range(min(int(table.widths.max()), 12))]
    own = [column[0] for column in cells if column[0]]
    return len(table) > 1 and not any(np.isin(column[1:], own).any() for column in cells)


def doubt_a_guess(table: Table, titles: Sequence[str], source: int, target: int) -> None:
    """For a table that doesn't say which its two ends are."""
    if may_be_of_nodes(table, titles):
        table.source.doubts.append(f"{OF_NODES}; or, if it has links, say which with --columns")
        return
    are_groups = [
        bool(titles and _GROUPS.fullmatch(plain_name(titles[n]))) for n in (source, target)
    ]
    if are_groups.count(True) == 1 and np.isin(table.column(source), table.column(target)).any():
        member, group = (source, target) if are_groups[1] else (target, source)
        table.source.doubts.append(
            f"a {titles[member]} and a {titles[group]} with the same name became one node; if they "
            f"are two, give --columns 'source={titles[member]}, group={titles[group]}'"
        )
    names = table.row(0)[source], table.row(0)[target]
    if titles or any(name[:1].isdigit() for name in names) or len(table) < 4:
        return
    if is_first_row_apart(table):
        table.source.doubts.append(
            f"line {table.lines[0]} was read as a link, though its names are nowhere else; if it "
            f"is a header, give --columns 'source={names[0]}, target={names[1]}', and if not, 'i j'"
        )


def doubt_names(
    table: Table, places: Sequence[int], labels: Sequence[str], has_lists: bool
) -> None:
    """Names that may stand for nobody, or for several. The first of the `places` is the source."""
    markers = MISSING.intersection(labels)
    if has_lists:  # a survey's codes
        markers |= {"0", "99", "999", "9999"}.intersection(labels) - set(table.texts(places[0]))
    joined = "\n".join(labels)
    if "-" in joined:
        negative = set(re.findall(r"^-\d+$", joined, re.M))
        if len(negative) <= 3 and re.fullmatch(r"[-\d\n]+", joined):
            markers |= negative
    if bare := [name for name in sorted(markers) if _is_ever_bare(table, places, name)]:
        table.source.doubts.append(
            f"{' and '.join(bare)} became {'a node' if len(bare) == 1 else 'nodes'}, but may mark "
            "a missing value, and so join people who never met; remove those rows, or put a real "
            "name in double quotes"
        )
    if all(map(is_date_or_clock, labels)):
        table.source.doubts.append(
            f"the nodes are all times, such as {labels[0]!r}; if other columns have the nodes, "
            "name them, as in --columns 'source=COLUMN, target=COLUMN'"
        )
    if LIST_MARKS.search(joined) and (example := _list_of_others(labels)):
        table.source.doubts.append(
            f"{example[:40]!r} became one node, but seems to be a list of others; "
            "to split such cells, give --columns 'i j...'"
        )


def doubt_weights(table: Table, weights: Floats) -> None:
    negative = np.unique(weights[weights < 0])
    if len(negative) == 1 and negative[0] in (-1, -9, -99, -999) and weights.max() > 1:
        table.source.doubts.append(
            f"a weight of {negative[0]:g} was added in like any other, but may be a code, as for "
            "a missed call; if it is, make it 0, or leave the weights out with - in --columns"
        )


def _is_ever_bare(table: Table, places: Sequence[int], name: str) -> bool:
    if name not in table.words:  # -1.0 was made whole
        return True
    word = table.words.index(name)
    return any(((table.column(place) == word) & ~table.is_quoted(place)).any() for place in places)


def _list_of_others(labels: Sequence[str]) -> str:
    known = set(labels)
    for label in labels:
        parts = LIST_MARKS.split(label)
        if len(parts) > 1 and known.intersection(part.strip("[]'\" ") for part in parts):
            return label
    return ""
