"""Reading the counts of an outbreak from a table."""

import logging
import os
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from allerta.support.errors import InputError
from allerta.support.tables import sources
from allerta.support.tables.cells import Table
from allerta.support.tables.headers import note_unused, require_width
from allerta.support.tables.numbers import kind_of, numbers_in
from allerta.support.tables.series import (
    drop_footer,
    in_order,
    keep_between,
    keep_where,
    time_column,
)
from allerta.support.tables.times import times_in
from allerta.theory.count_columns import Wanted, find_series, parse_columns


def read_counts(
    path: str | os.PathLike[str],
    *,
    columns: str = "",
    where: Mapping[str, object] | None = None,
    start: object = None,
    end: object = None,
    encoding: str = "",
) -> pd.DataFrame:
    """A table with a time and some counts, or the shipped example `"eyam"`.

    `columns` says which is which, as in `"infectious=in_bed"`. `where` keeps the rows that have
    those values, as in `{"country": "Italy"}`, and `start` and `end` those from and up to a time.
    The index is the time since the first row, in days if the file has dates. Gaps are NaN. What was
    understood is logged, and kept in `attrs["summary"]`. A doubtful guess is a warning.
    """
    is_example = str(path).lower() == "eyam" and not os.path.isfile(path)
    file = Path(__file__).with_name("eyam.csv") if is_example else path
    wanted = parse_columns(columns)
    with sources.opened(file, encoding, sources.MAX_BYTES) as source:
        counts = _counts(Table(source), wanted, where or {}, start, end)
    span = f"{counts.index.name} from 0 to {counts.index[-1]:g}"
    counts.attrs["summary"] = "; ".join([counts.attrs["summary"], span, *source.notes])
    logging.getLogger("allerta").info("%s: %s", path, counts.attrs["summary"])
    return counts


def _counts(
    table: Table, wanted: Wanted, where: Mapping[str, object], start: object, end: object
) -> pd.DataFrame:
    titles, series = find_series(table, wanted)
    counted = [place for places in series.values() for place in places]
    drop_footer(table)
    if not len(table):
        raise InputError("it has a header and no counts")
    require_width(table, len(titles), "; with decimal commas, part the columns by semicolons")
    chosen_by = keep_where(table, titles, where)
    time = time_column(table, titles, wanted.time, counted)
    times = times_in(table, titles, time, wanted.time_form)
    times = keep_between(table, times, start, end)
    others = [place for place in range(len(titles)) if place not in (*counted, *times.places)]
    order = in_order(table, titles, times, others)

    cells = np.column_stack([table.column(place) for place in counted])
    values = numbers_in(table, cells, "count", may_lack=True, is_series=True)
    by_place = dict(zip(counted, values.T, strict=True))
    for name, places in series.items():
        for place in places:
            _check(table, name, titles[place], by_place[place], order, is_sure=bool(wanted.series))
    unit = times.unit or titles[time].lower() or "time"
    index = pd.Index(times.values - times.values.min(), name=unit)
    totals = {name: sum(by_place[place] for place in places) for name, places in series.items()}
    counts = pd.DataFrame(totals, index).iloc[order]

    unused = [place for place in others if place not in chosen_by]
    note_unused(table, titles, set(range(len(titles))) - set(unused))
    if not wanted.series:
        _doubt_unused(table, titles, unused)
    read = [
        f"{counts[name].count()} of {name.replace('_', ' ')} from {_named(titles, places)}"
        for name, places in series.items()
    ]
    counts.attrs["summary"] = ", ".join([*read, f"time from {_named(titles, times.places)}"])
    return counts


def _named(titles: list[str], places: list[int]) -> str:
    return " + ".join(repr(titles[place]) for place in places)


def _check(
    table: Table, name: str, title: str, values: np.ndarray, order: np.ndarray, is_sure: bool
) -> None:
    """Whether a column behaves as its series does."""
    doubts = table.source.doubts
    if len(negative := np.flatnonzero(values < 0)):
        line, value = table.lines[negative[0]], values[negative[0]]
        if name != "new_cases":
            raise InputError(f"line {line}: a count can't be negative, as {value:g} is")
        doubts.append(
            f"line {line}: {value:g} new cases were taken as a correction, and are fitted as they "
            "are; to leave them out, empty the cell"
        )
    known = values[order][~np.isnan(values[order])]
    if is_sure or len(known) < 4:
        return
    if name == "removed" and known[-1] < 0.9 * known.max():
        doubts.append(
            f"{title!r} was taken for a running total of the removed, but it falls; "
            "to fit other columns alone, name them with --columns"
        )
    never_falls = (np.diff(known) >= 0).all()
    levels_off = known[-1] - known[-2] < np.diff(known).max() / 10
    if name in ("infectious", "new_cases") and never_falls and levels_off:
        doubts.append(
            f"{title!r} was taken for the {name.replace('_', ' ')}, but it levels off as a running "
            f"total does; say which it is, as in --columns 'total_cases={title}'"
        )


def _doubt_unused(table: Table, titles: list[str], unused: list[int]) -> None:
    """Numbers that change may be counts too."""
    changing = [
        repr(titles[place])
        for place in unused
        if place > 0
        and kind_of(table, table.column(place), ("NA",)) != "text"
        and len(set(table.texts(place))) > 1
    ]
    if changing:
        table.source.doubts.append(
            f"the fit leaves out {', '.join(changing[:12])}; name the columns to fit, as in "
            "--columns 'total_cases=cases, removed=recovered+deaths'"
        )
