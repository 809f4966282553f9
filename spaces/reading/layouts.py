"""Finding the rows of a table that hold links, and what each of its columns is."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from allerta.spaces.reading import columns, suspicions
from allerta.spaces.reading.columns import Columns, Roles
from allerta.support.errors import InputError
from allerta.support.tables.cells import Table, named_lines
from allerta.support.tables.headers import (
    HEAD_ROWS,
    is_row_names,
    plain_name,
    require_width,
    take_header,
)
from allerta.support.tables.numbers import kind_of


@dataclass
class Layout:
    titles: list[str]  # there are none without a header
    width: int
    roles: Roles
    targets: list[int]  # the target's column, and any more in which a row has further targets
    is_a_guess: bool = False  # if neither the user nor the file says which are the two ends


def drop_comments(table: Table) -> None:
    """`#covid,#flu` is a link, and `#a,b` one that was commented out. Both start with a mark."""
    marked = [number for number, word in enumerate(table.words) if word[:1] in ("#", "%")]
    is_marked = np.isin(table.column(0), marked) & ~table.is_quoted(0)
    if not is_marked.any():
        return
    width = np.bincount(table.widths[~is_marked] if not is_marked.all() else table.widths).argmax()
    names = _words(table, table.column(0)[~is_marked], table.column(1))
    has_marked_names = any(name[:1] in ("#", "%") for name in names)
    first_plain = int(np.argmin(is_marked))
    for number in np.flatnonzero(is_marked).tolist():
        word = table.row(number)[0]
        inside_csv = number > first_plain and table.separator != " "
        is_name = word in names or (word[1:] not in names and (has_marked_names or inside_csv))
        is_marked[number] = not (is_name and table.widths[number] == width)
    nodes = np.concatenate([table.column(0)[~is_marked], table.column(1)[~is_marked]])
    like_links = is_marked & (table.widths == width) & np.isin(table.column(1), nodes)
    if width > 1 and like_links.any():
        table.source.doubts.append(
            f"skipped {named_lines(table.lines[like_links])} as comments, though {width} cells "
            "would make a link; if a name starts with # or %, put it in double quotes"
        )
    table.skip(is_marked, "comments")


def named_layout(table: Table, wanted: Columns) -> Layout | None:
    """From a header of known names. It and all above it are dropped from the table."""
    for number in range(min(HEAD_ROWS, len(table))):
        below = table.row(min(number + 1, len(table) - 1))
        letters_count = any(map(str.isdigit, below[:2]))
        if columns.from_header(table.row(number), wanted.named, letters_count):
            titles = take_header(table, number)
            roles = columns.from_header(titles, wanted.named, letters_count) or {}
            return _layout(table, wanted, titles, max(2, len(titles)), roles)
    return None


def unnamed_layout(table: Table, wanted: Columns, comments: list[str], is_konects: bool) -> Layout:
    """By the user's word, a header in a comment, or the content."""
    if not wanted.has_many_targets:
        _drop_prose(table)
    titles = take_header(table, 0) if _starts_with_a_header(table, wanted) else []
    if titles:
        width = len(titles)
    elif is_konects or wanted.has_many_targets:
        width = int(table.widths.max())
    else:
        width = int(np.bincount(table.widths).argmax())
    width = max(2, width)
    if wanted.in_order:
        return _layout(table, wanted, titles, width, {})
    if is_konects:
        roles = dict(zip(("source", "target", "weight", "time"), range(width), strict=False))
        return _layout(table, wanted, titles, width, roles)
    for line in comments[-1:]:  # SNAP and NumPy put the header in a comment
        words = re.split(r"[\s,;|]+", line.strip())
        if len(words) == width and (found := columns.from_header(words, wanted.named, True)):
            return _layout(table, wanted, titles or words, width, found)
    if wanted.named:
        columns.refuse(f"no header has the columns {', '.join(wanted.named.values())}")
    _require_rows(table, titles, width)
    layout = _layout(table, wanted, titles, width, _guessed_roles(table, titles, width))
    layout.is_a_guess = True
    return layout


def _layout(table: Table, wanted: Columns, titles: list[str], width: int, roles: Roles) -> Layout:
    if wanted.in_order:
        roles = {role: place for place, role in enumerate(wanted.in_order) if role != "-"}
        width = max(width, len(wanted.in_order))
    _require_rows(table, titles, width)
    if titles and "weight" in roles and not (wanted.in_order or "weight" in wanted.named):
        cells = table.column(roles["weight"])
        is_tally = plain_name(titles[roles["weight"]]) in columns.TALLIES
        if is_tally and (not cells.all() or kind_of(table, cells) == "text"):
            del roles["weight"]
    targets = [roles["target"]]
    if wanted.has_many_targets:
        targets += [place for place in range(targets[0], width) if place not in roles.values()]
    elif titles and not wanted.in_order and "target" not in wanted.named:
        nominees = columns.nominees(titles)
        targets = nominees if targets == nominees[:1] else targets
    return Layout(titles, width, roles, targets)


def _require_rows(table: Table, titles: list[str], width: int) -> None:
    if not len(table):
        raise InputError("it has a header and no links")
    require_width(table, width, "" if titles else columns.MANY_TARGETS)


def _drop_prose(table: Table) -> None:
    """A title has words that name no nodes, unlike the first row of an adjacency list."""
    usual = int(np.bincount(table.widths[-1000:]).argmax())
    count = 0
    while count < min(1000, len(table) - 1) and _is_prose(table, count, usual):
        count += 1
    table.skip(np.arange(len(table)) < count, "a title")


def _is_prose(table: Table, number: int, usual: int) -> bool:
    row = table.row(number)
    if 1 < len(row) <= usual or len(row) == usual or re.fullmatch(r"[\d\s.,-]*", "".join(row)):
        return False
    names = _words(table, table.column(0)[number + 1 :], table.column(1)[number + 1 :])
    return len(row) == 1 or 2 * len(names.intersection(row)) <= len(row)


def _starts_with_a_header(table: Table, wanted: Columns) -> bool:
    """Of names that aren't known."""
    first = table.row(0)
    # pandas leaves a row number's title empty.
    if is_row_names(first[0]) or columns.has_titles(first):
        return True
    if columns.are_default_titles(first) and suspicions.is_first_row_apart(table):
        return True
    if len(table) <= 2:
        return False
    below = [table.column(place)[1:] for place in range(min(len(first), 12))]
    numeric = [cells.any() and kind_of(table, cells) != "text" for cells in below]
    if first == [str(n) for n in range(len(first))]:  # pandas' titles for columns with no names
        names = _words(table, table.column(0)[1:], table.column(1)[1:])
        return not any(numeric[:2]) and not any(map(str.isdigit, names))
    if any(re.match(r"[-+.]?\d", cell) for cell in first):
        return False
    if wanted.has_many_targets:
        return suspicions.is_first_row_apart(table)
    return any(numeric)


def _guessed_roles(table: Table, titles: list[str], width: int) -> Roles:
    try:
        return _roles_beside(table, titles, width) if titles else _by_content(table, 0, width)
    except InputError:
        if suspicions.may_be_of_nodes(table, titles):
            columns.refuse(suspicions.OF_NODES)
        raise


def _roles_beside(table: Table, titles: list[str], width: int) -> Roles:
    """The two columns that are left, beside those that the header does name."""
    roles = columns.other_roles(titles, {})
    first = 1 if width > 2 and is_row_names(titles[0]) else 0
    ends = [place for place in range(first, width) if place not in roles.values()]
    if len(ends) == 2:
        return {"source": ends[0], "target": ends[1]} | roles
    if columns.are_default_titles(titles[first:]):
        return _by_content(table, first, width)
    columns.refuse(f"its header {' '.join(titles[:12])!r} doesn't name a source and a target")


def _by_content(table: Table, first: int, width: int) -> Roles:
    kinds = [kind_of(table, table.column(place)) for place in range(first, min(width, 12))]
    return {role: first + place for role, place in columns.from_content(kinds).items()}


def _words(table: Table, *cells: np.ndarray) -> set[str]:
    return {table.words[number] for number in pd.unique(np.concatenate(cells)).tolist()}
