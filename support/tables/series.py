"""A table with a row for each time: choosing its rows, and putting them in order."""

import re
from collections.abc import Collection, Mapping, Sequence

import numpy as np
import pandas as pd

from allerta.support.errors import InputError, suggest
from allerta.support.tables import calendars
from allerta.support.tables.cells import Integers, Table
from allerta.support.tables.headers import is_row_names, is_total_row, place_of
from allerta.support.tables.numbers import kind_of
from allerta.support.tables.times import Times, kind_of_time

# The highest that each of these gets, if it starts again in each longer period.
_CYCLES = {"day": 366, "week": 53, "month": 12}


def drop_footer(table: Table) -> None:
    """A row of totals, and notes such as `Source: the ministry`."""
    end = len(table)
    while end > 1 and _is_footer(table, end - 1):
        end -= 1
    table.skip(np.arange(len(table)) >= end, "totals or notes")


def _is_footer(table: Table, number: int) -> bool:
    first, *others = list(filter(None, table.row(number))) or [""]
    is_prose = first[:1].isalpha() and not calendars.month_named(first.split()[0])
    return is_total_row(first) or (is_prose and (not others or first.endswith(":")))


def keep_where(table: Table, titles: Sequence[str], where: Mapping[str, object]) -> list[int]:
    """Keep the rows that have these values, whatever the case. Give the columns that decided."""
    places = []
    for title, value in where.items():
        places.append(place_of(title, titles))
        words, wanted = table.texts(places[-1]), str(value).strip()
        kept = np.array([word.casefold() == wanted.casefold() for word in words])
        if not kept.any():
            hint = suggest(wanted, dict.fromkeys(words))
            raise InputError(f"no row has {wanted!r} as its {titles[places[-1]]}; {hint}")
        table.source.notes.append(f"{kept.sum():,} of {len(kept):,} rows have {title} {wanted!r}")
        table.keep(kept)
    return places


def time_column(table: Table, titles: Sequence[str], named: str, taken: Collection[int]) -> int:
    """By the user's word, by its title, by its dates, or else the first."""
    if named:
        return place_of(named, titles)
    free = [place for place in range(len(titles)) if place not in taken]
    kinds = {place: kind for place in free if (kind := _kind_of_column(table, titles, place))}
    if {"day", "month", "year"} <= set(kinds.values()) and "date" not in kinds.values():
        return next(place for place in kinds if kinds[place] == "day")
    if kinds:  # the one that tells most rows apart; and of equals, the first that is no year
        return max(kinds, key=lambda n: (len(np.unique(table.column(n))), kinds[n] != "year"))
    place = 1 if is_row_names(titles[0]) and 1 in free else 0
    if place in taken:
        raise InputError(
            "no column is the time; name it with --columns 'time=...', or put it first"
        )
    if len(free) > 1 or is_row_names(titles[place]):
        table.source.doubts.append(
            f"column {place + 1}, {titles[place]!r}, was taken for the time; "
            "say which it is, as in --columns 'time=day'"
        )
    return place


def _kind_of_column(table: Table, titles: Sequence[str], place: int) -> str:
    """As `kind_of_time`, but a day can't be `Monday`, and dates need no title."""
    kind, first = kind_of_time(titles[place]), table.words[table.column(place)[0]]
    if kind:
        return kind if re.search(r"\d", first) or calendars.month_named(first) else ""
    return "date" if re.match(r"\d+([-/.])\d+\1\d+|\d{4}-?W\d", first) else ""


def keep_between(table: Table, times: Times, start: object, end: object) -> Times:
    """Both are included. They are written as the times are, or as dates like 2020-03-31."""
    if start is None and end is None:
        return times
    kept = np.ones(len(table), bool)
    if start is not None:
        kept &= times.seconds >= _span(table, times, str(start))[0]
    if end is not None:
        kept &= times.seconds <= _span(table, times, str(end))[1]
    if not kept.any():
        words = table.texts(times.places[-1])
        first, last = words[times.seconds.argmin()], words[times.seconds.argmax()]
        raise InputError(f"no row is in that range; its times run from {first} to {last}")
    table.source.notes.append(f"{kept.sum():,} of {len(kept):,} rows are in the range")
    table.keep(kept)
    return Times(times.values[kept], times.unit, times.seconds[kept], times.places)


def _span(table: Table, times: Times, text: str) -> tuple[float, float]:
    """The first and the last moment that a user means."""
    words = table.texts(times.places[0])
    if len(times.places) == 1 and text in words:
        moment = times.seconds[words.index(text)]
        return moment, moment
    try:
        if not times.unit:
            return float(text), float(text)
        reading = calendars.read([text], times.unit.removesuffix("s"), "")
    except (ValueError, calendars.BadTime):
        reading = None
    if reading is None:
        form = "a date like 2020-03-31" if times.unit else "a number, as its times are"
        raise InputError(f"an end of the range must be {form}, not {text!r}")
    first = pd.Timestamp(reading.seconds[0], unit="s")
    after = first if ":" in text else first + pd.DateOffset(**{reading.unit: 1})
    return first.timestamp(), max(first.timestamp(), after.timestamp() - 1)


def in_order(table: Table, titles: Sequence[str], times: Times, others: Sequence[int]) -> Integers:
    """The rows by their time, of which each must have its own. `others` are the spare columns."""
    values, title = times.values, titles[times.places[-1]]
    if len(repeated := np.flatnonzero(pd.Index(values).duplicated())):
        _refuse_several_series(table, titles, values, others)
        raise InputError(
            f"line {table.lines[repeated[0]]}: this time is there twice, going by the column "
            f"{title!r}; if another is the time, name it, as in --columns 'time=day'"
        )
    falls = np.flatnonzero(np.diff(values) < 0)
    starts_again = len(falls) == 1 and len(values) > 2 and values[-1] < values[0]
    if starts_again and not times.unit and values.max() <= _CYCLES.get(kind_of_time(title), 0):
        raise InputError(
            f"line {table.lines[falls[0] + 1]}: the times go backwards, as if {title!r} started "
            "again; add columns called year and month, name them as in "
            f"--columns 'week=YEAR+{title}', or count on"
        )
    if len(falls):
        table.source.notes.append("rows sorted by time")
    if starts_again and not times.unit:
        table.source.doubts.append(
            f"line {table.lines[falls[0] + 1]}: the times go backwards, so the rows were sorted; "
            f"if {title!r} starts again each year, say so, as in --columns 'week=year+{title}'"
        )
    elif 0 < len(falls) < len(values) / 5:  # as a mistyped year gives, unlike shuffled rows
        table.source.doubts.append(
            f"the time goes backwards from line {table.lines[falls[0]]} to the next, though most "
            "rows are in order; they were sorted, so check those two times and their years"
        )
    return np.argsort(values)


def _refuse_several_series(
    table: Table, titles: Sequence[str], values: np.ndarray, others: Sequence[int]
) -> None:
    """Name the column, such as a place, that parts the rows of one time best."""
    rows_alike = {}
    for place in others:
        pairs = pd.DataFrame({"time": values, "other": table.column(place)})
        if pairs["other"].nunique() > 1 and pairs["other"].duplicated().any():
            is_text = kind_of(table, table.column(place)) == "text"
            rows_alike[place] = not is_text, int(pairs.duplicated().sum()), pairs["other"].nunique()
    repeats = np.count_nonzero(pd.Index(values).duplicated())
    if parting := [place for place in rows_alike if rows_alike[place][1] < repeats]:
        place = min(parting, key=rows_alike.__getitem__)
        names = list(dict.fromkeys(table.texts(place)))
        shown = ", ".join(names[:6]) + (", ..." if len(names) > 6 else "")
        raise InputError(
            f"it has several rows for a time, and {titles[place]} has {len(names):,} values "
            f"({shown}); choose one, as in --where '{titles[place]}={names[0]}', "
            "or add up the rows of each time first"
        )
