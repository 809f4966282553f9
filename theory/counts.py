"""Reading the counts of an outbreak from a table."""

import os
import re
from pathlib import Path

import numpy as np
import pandas as pd

from allerta.spaces.network import Floats, Integers
from allerta.spaces.reading.columns import plain_name
from allerta.support.errors import InputError, about_file
from allerta.support.tables.cells import Table
from allerta.support.tables.numbers import numbers_in
from allerta.support.text import read_text

MAX_BYTES = 10_000_000
SERIES = {
    "susceptible": r"s|susceptibles?",
    "infectious": r"i|infectious|infectives?|infected|active|activecases|prevalence",
    "removed": r"r|removed|recovered",
    "new_cases": r"newcases|incidence|newinfections",
    "total_cases": r"totalcases|cumulative|cumulativecases",
}
_TIME = r"t|time|step|tick|date|(hour|day|week|month|year)s?"
_GAPS = ("", "-", "–", "?", ".", "NA", "N/A", "n/a", "na", "NaN", "nan", "null", "#N/A")  # noqa: RUF001


def read_counts(path: str | os.PathLike[str]) -> pd.DataFrame:
    """A CSV with a time and some of `SERIES`, or the shipped example `"eyam"`.

    The index is the time since the first row, in days if the file has dates. Gaps are NaN.
    """
    is_example = str(path).lower() == "eyam" and not os.path.isfile(path)
    file = Path(__file__).with_name("eyam.csv") if is_example else Path(path)
    text = read_text(file, MAX_BYTES, lenient=lambda _: True)  # only the numbers matter
    with about_file(path):
        return _counts(Table(text))


def _counts(table: Table) -> pd.DataFrame:
    top, places = _header(table)
    titles = table.row(top)
    time = places.pop("time")
    table.keep(slice(top + 1, None))
    if not len(table):
        raise InputError("it has a header and no counts")
    if len(long := np.flatnonzero(table.widths > len(titles))):
        raise InputError(
            f"line {table.lines[long[0]]}: found {table.widths[long[0]]} columns where "
            f"{len(titles)} were expected; with decimal commas, part the columns by semicolons"
        )
    times, unit = _times(table, table.column(time))
    cells = np.column_stack([table.column(place) for place in places.values()])
    values = numbers_in(table, cells, "count", _GAPS)
    values[np.isin(np.array(table.words, object)[cells], _GAPS)] = np.nan
    if len(negative := np.argwhere(values < 0)):
        row, column = negative[0]
        raise InputError(
            f"line {table.lines[row]}: a count can't be negative, as {values[row, column]:g} is"
        )
    if len(repeated := np.flatnonzero(pd.Index(times).duplicated())):
        raise InputError(f"line {table.lines[repeated[0]]}: this time is there twice")
    index = pd.Index(times - times.min(), name=unit or titles[time].lower() or "time")
    return pd.DataFrame(values, index, list(places)).sort_index()


def _header(table: Table) -> tuple[int, dict[str, int]]:
    """The header's row, and the column of the time and of each series."""
    for top in range(min(10, len(table))):
        names = [plain_name(re.sub(r"[(\[].*|\bobserved\b", "", title)) for title in table.row(top)]
        found = {
            role: [place for place, name in enumerate(names) if re.fullmatch(pattern, name)]
            for role, pattern in (SERIES | {"time": _TIME}).items()
        }
        times = found.pop("time")
        if len(names) < 2 or not any(found.values()):
            continue
        if twice := [role for role, places in found.items() if len(places) > 1]:
            raise InputError(f"two columns could be the {twice[0]}; rename or remove one")
        places = {role: places[0] for role, places in found.items() if places}
        if not times and 0 in places.values():
            raise InputError("no column is the time; call it time, day or date, or put it first")
        return top, places | {"time": times[0] if times else 0}
    raise InputError(
        "no header names what was counted. Call a column susceptible, infectious (those who are "
        "now), removed, new cases or total cases"
    )


def _times(table: Table, cells: Integers) -> tuple[Floats, str]:
    """Numbers as they are, or dates as days."""
    words = [table.words[number] for number in cells.tolist()]
    if "" in words:
        raise InputError(f"line {table.lines[words.index('')]}: the time is missing")
    if not re.match(r"\d+([-/.])\d+\1\d+|.*[A-Za-z]{3}|(1[5-9]|20)\d\d[01]\d[0-3]\d$", words[0]):
        return numbers_in(table, cells, "time"), ""
    readings = [
        pd.to_datetime(words, format=form, errors="coerce", utc=True) for form in _forms(words[0])
    ]
    whole = [dates for dates in readings if not dates.isna().any()]
    if not whole:
        bad = max(int(dates.isna().argmax()) for dates in readings)
        raise InputError(f"line {table.lines[bad]}: {words[bad][:40]!r} is no date like 2020-03-31")
    days = [((dates - dates.min()) / pd.Timedelta(days=1)).to_numpy() for dates in whole]
    # A reading that puts the rows in order is the likelier one.
    in_order = [each for each in days if (np.diff(each) > 0).all() or (np.diff(each) < 0).all()]
    days = in_order or days
    if not all(np.array_equal(each, days[0]) for each in days):
        raise InputError(
            "its dates could have the day or the month first; write them as 2020-03-31"
        )
    return days[0], "days"


def _forms(example: str) -> list[str]:
    """The formats that a date like this one could be in."""
    if re.match(r"\d{4}-|\d{8}$", example):
        return ["ISO8601"]
    if not (found := re.fullmatch(r"(\d+)([-/.])\d+\2(\d+)", example)):
        return ["%d %b %Y", "%d %B %Y", "%b %d, %Y", "%B %d, %Y", "%d-%b-%Y", "%d-%b-%y"]
    first, mark, last = found.groups()
    if len(first) == 4:
        return [f"%Y{mark}%m{mark}%d"]
    year = "%Y" if len(last) == 4 else "%y"
    day_first = f"%d{mark}%m{mark}{year}"
    month_first = f"%m{mark}%d{mark}{year}"
    return [day_first] if mark == "." else [day_first, month_first]
