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
from allerta.support.tables.headers import named_columns, note_unused, require_width
from allerta.support.tables.numbers import numbers_in
from allerta.support.tables.series import (
    drop_footer,
    in_order,
    keep_between,
    keep_where,
    time_column,
)
from allerta.support.tables.times import times_in, titled_as_parts
from allerta.theory import count_checks as checks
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
    if "+" in wanted.time and wanted.time not in titles:
        for_times, time = titled_as_parts(titles, wanted.time, wanted.time_form)
    else:
        for_times, time = titles, time_column(table, titles, wanted.time, counted)
    times = times_in(table, for_times, time, wanted.time_form)
    times = keep_between(table, times, start, end)
    others = [place for place in range(len(titles)) if place not in (*counted, *times.places)]
    order = in_order(table, titles, times, others)

    cells = np.column_stack([table.column(place) for place in counted])
    values = numbers_in(table, cells, "count", may_lack=True, is_series=True)
    by_place = dict(zip(counted, values.T, strict=True))
    for name, places in series.items():
        for place in places:
            checks.check_signs(table, name, by_place[place])
    unit = times.unit or titles[time].lower() or "time"
    index = pd.Index(times.values - times.values.min(), name=unit)
    totals = {name: sum(by_place[place] for place in places) for name, places in series.items()}
    counts = pd.DataFrame(totals, index).iloc[order]

    unused = [place for place in others if place not in chosen_by]
    note_unused(table, titles, set(range(len(titles))) - set(unused))
    checks.doubt_series(table, counts, {name: [titles[n] for n in series[name]] for name in series})
    if not wanted.series:
        for name, places in series.items():
            for place in places:
                column = pd.Series(by_place[place], index).iloc[order]
                checks.doubt_title(table, name, titles[place], column, set(series) - {name})
        checks.doubt_unused(table, titles, series, unused)
    read = [
        f"{counts[name].count()} of {name.replace('_', ' ')} from {named_columns(titles, places)}"
        for name, places in series.items()
    ]
    counts.attrs["summary"] = ", ".join([*read, f"time from {named_columns(titles, times.places)}"])
    return counts
