"""A table's times: plain numbers, or dates, weeks or months, in one column or in several."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from allerta.support.errors import InputError
from allerta.support.tables import calendars
from allerta.support.tables.calendars import BadTime, Reading
from allerta.support.tables.cells import Floats, Table
from allerta.support.tables.headers import place_of, plain_name
from allerta.support.tables.numbers import numbers_in

FORMS = ("dmy", "mdy", "week", "month")  # which a user can say in place of `time`
# What the title of a column says about it. The first that fits counts.
_KINDS = {
    "date": r"dates?|date(of|rep|time).*|(?!.*(up|candi|man)date$).*date|datum|fecha",
    "week": r"weeks?|wk|(year|epi|iso|mmwr|calendar)week|weekn(o|umber)",
    "month": r"months?|yearmonth",
    "year": r"years?|yr|(epi|iso|mmwr)year",
    "day": r"days?",
    "time": r"t|time|timestamp|step|tick|hours?",
}


class Times(NamedTuple):
    values: Floats  # in the `unit`
    unit: str  # days, weeks or months; or nothing, for plain numbers
    seconds: Floats  # since 1970; plain numbers stay as they are
    places: list[int]  # the columns that they came from


def kind_of_time(title: str) -> str:
    """A key of `_KINDS`; or nothing, if the title is no time's."""
    name = plain_name(re.sub(r"[(\[].*", "", title))
    return next((kind for kind, pattern in _KINDS.items() if re.fullmatch(pattern, name)), "")


def titled_as_parts(titles: Sequence[str], said: str, form: str) -> tuple[list[str], int]:
    """For `week=Y+W`, `month=Y+M` or `time=Y+M+D`: titles that say so, and the last's column."""
    places = [place_of(name.strip(), titles) for name in said.split("+")]
    kinds = ["year", "month", "day"] if len(places) == 3 else ["year", form]
    if len(places) != len(kinds) or kinds[-1] not in _KINDS.keys() - {"time"}:
        raise InputError("a time in parts must be like week=YEAR+WEEK or time=YEAR+MONTH+DAY")
    by_place = dict(zip(places, kinds, strict=True))
    return [by_place.get(place, "") for place in range(len(titles))], places[-1]


def times_in(table: Table, titles: Sequence[str], place: int, said: str = "") -> Times:
    """The times in a column, with any columns that complete them.

    `said` is `time` or one of the `FORMS`, if a user has chosen the column.
    """
    kinds = [kind_of_time(title) for title in titles]
    title = titles[place] if titles else ""
    kind = said if said in FORMS else kind_of_time(title)
    if len(missing := np.flatnonzero(table.column(place) == 0)):
        raise InputError(f"line {table.lines[missing[0]]}: the time is missing")
    if parts := _parts_of_a_date(table, kinds, place, kind):
        cells, words = pd.factorize(np.array(_joined(table, parts), object))
        return _read(table, cells, list(words), kind, title, parts)
    times = _column(table, place, kind, title)
    if kind == "time" and "date" in kinds and not times.unit:
        date = kinds.index("date")
        return _on_dates(table, times, titles, date, is_chosen=bool(said))
    if times.unit == "days" and "time" in kinds and kind != "time":
        clock = kinds.index("time")
        if calendars.is_clock(table.words[table.column(clock)[0]]):
            return _added(times, _column(table, clock, "time", titles[clock]))
    return times


def _column(table: Table, place: int, kind: str, title: str) -> Times:
    cells, distinct = pd.factorize(table.column(place))
    words = [table.words[number] for number in distinct.tolist()]
    return _read(table, cells, words, kind, title, [place])


def _read(
    table: Table, cells: np.ndarray, words: list[str], kind: str, title: str, places: list[int]
) -> Times:
    """`cells` has each row's place among the `words`, which are in order of first appearance."""
    try:
        reading = calendars.read(words, kind, title or "COLUMN")
    except BadTime as error:
        line = table.lines[np.argmax(cells == error.place)]
        raise InputError(f"line {line}: {words[error.place][:40]!r} {error}") from None
    if reading is None:
        numbers = numbers_in(table, table.column(places[0]), "time")
        if kind == "date" and re.fullmatch(r"\d{6,8}|\d\d?\.\d\d", words[0]):
            table.source.doubts.append(
                f"dates like {words[0]} were read as plain numbers; write them as 2020-03-31"
            )
        elif kind == "date":
            table.source.notes.append("the dates are plain numbers, in a unit of their own")
        return Times(numbers, "", numbers, places)
    _report(table, reading)
    return Times(reading.values[cells], reading.unit, reading.seconds[cells], places)


def _report(table: Table, reading: Reading) -> None:
    if reading.doubt:
        table.source.doubts.append(reading.doubt)
    if reading.note:
        table.source.notes.append(reading.note)


# Years, months, weeks and days in columns of their own


def _parts_of_a_date(table: Table, kinds: list[str], place: int, kind: str) -> list[int]:
    """The columns, from the year down. There are none if this one needs no others."""
    above = {"day": ["year", "month"], "week": ["year"], "month": ["year"]}.get(kind, [])
    if not above or not set(above) <= set(kinds):
        return []
    parts = [*map(kinds.index, above), place]
    years, own = table.texts(parts[0]), [_part(word) for word in table.texts(place)]
    highest = {"day": 31, "week": 53, "month": 12}[kind]
    if not all(re.fullmatch(r"\d{4}", year) for year in years):
        return []
    if not all(number.isdecimal() and 1 <= int(number) <= highest for number in own):
        return []
    counts_on = (np.diff([int(number) for number in own]) == 1).all()  # also past a new year
    has_one_period = all(len(set(table.texts(part))) == 1 for part in parts[:-1])
    return [] if counts_on and not has_one_period and kind != "day" else parts


def _part(word: str) -> str:
    return str(calendars.month_named(word) or re.sub(r"(?i)^w(?:ee)?k? ?", "", word))


def _joined(table: Table, parts: list[int]) -> list[str]:
    rows = zip(*map(table.texts, parts), strict=True)
    return ["-".join(_part(word).zfill(2) for word in row) for row in rows]


# A date beside a time of day


def _on_dates(
    table: Table, times: Times, titles: Sequence[str], date: int, is_chosen: bool
) -> Times:
    """Numbers that run on from one date to the next need no date."""
    (place,) = times.places
    is_clock = calendars.is_clock(table.words[table.column(place)[0]])
    if not is_clock:
        spans = pd.Series(times.values).groupby(table.column(date)).agg(["min", "max"])
        spans = spans.sort_values("min").to_numpy()
        if is_chosen or (spans[1:, 0] > spans[:-1, 1]).all():
            return times
        table.source.doubts.append(
            f"{titles[place]!r} starts again on each date, so it was read as seconds since "
            f"midnight; write it as 09:30, or use it alone with --columns 'time={titles[place]}'"
        )
    return _added(_column(table, date, "date", titles[date]), times)


def _added(dates: Times, clock: Times) -> Times:
    """Dates that are plain numbers count days, as a spreadsheet's do."""
    midnights = dates.seconds if dates.unit else dates.values * calendars.DAY
    seconds = midnights + clock.seconds
    return Times(seconds / calendars.DAY, "days", seconds, dates.places + clock.places)
