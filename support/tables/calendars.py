"""The ways in which people write dates, weeks, months and times of day."""

import datetime
import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from allerta.support.errors import InputError
from allerta.support.tables.cells import Floats

DAY = 86_400  # seconds
_EPOCH = pd.Timestamp(0, tz="UTC")
_MONTHS = "january february march april may june july august september october november december"
_YEAR = r"(1[5-9]\d\d|20\d\d)"
_WEEK = re.compile(rf"{_YEAR}[-/_ ]?[kc]?w(?:ee)?k?[- ]?(\d\d?)", re.I)
_WEEK_OR_MONTH = re.compile(rf"{_YEAR}(?:[-/_ M]|(?=\d\d$))(\d\d?)")
_NAMED_MONTH = re.compile(rf"([a-z]+)\.?[-/ ]{_YEAR}", re.I)
_PACKED_DATE = re.compile(rf"{_YEAR}[01]\d[0-3]\d")
_DOTTED_WEEK = re.compile(rf"{_YEAR}\.(\d\d)")
_YEAR_LAST = re.compile(rf"((?:[kc]?w|week ?)?\d\d?)[-/ ]{_YEAR}", re.I)
_PERIOD = re.compile(r"(\d{4}-\d\d-\d\d)/\d{4}-\d\d-\d\d")  # as pandas writes a week
_COUNTED = re.compile(r"(?:day|week|wk|month)[-_ ]?(\d+)|(\d+) (?:day|week|month)s?", re.I)
_ZONE = r"(?: ?(?:Z|UTC|GMT))?(?: ?([-+])(\d\d?):?(\d\d)?)?"
_CLOCK = re.compile(rf"(\d\d?):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))? ?([ap]m)?{_ZONE}", re.I)
_NO_DATE = "is no date like 2020-03-31 or 2020-03-31 14:00, and no week like 2020-W14"


@dataclass
class Reading:
    values: Floats  # in the `unit`
    unit: str
    seconds: Floats
    note: str = ""
    doubt: str = ""


class BadTime(Exception):
    """What is wrong with the word at a `place`."""

    def __init__(self, place: int, problem: str = _NO_DATE) -> None:
        super().__init__(problem)
        self.place = place


def read(words: list[str], kind: str, title: str) -> Reading | None:
    """None stands for plain numbers. `kind` is what the title or the user says of the column."""
    if _YEAR_LAST.fullmatch(words[0]) or _PERIOD.fullmatch(words[0]):
        words = [_in_usual_form(word) for word in words]
    first = words[0]
    if _COUNTED.fullmatch(first):
        numbers = np.array([_counted(word, place, first) for place, word in enumerate(words)])
        return Reading(numbers, "", numbers)
    if is_clock(first):
        seconds = np.array([_clock(word, place) for place, word in enumerate(words)])
        return Reading(seconds, "", seconds)
    if _WEEK.fullmatch(first):
        return _weeks(_pairs(words, _WEEK))
    if kind == "week" and _DOTTED_WEEK.fullmatch(first):
        return _weeks(_pairs(words, _DOTTED_WEEK))
    if _NAMED_MONTH.fullmatch(first):
        return _months([_named_month(word, place) for place, word in enumerate(words)])
    if _WEEK_OR_MONTH.fullmatch(first):
        return _weeks_or_months(words, kind, title)
    if first.isdecimal() and kind not in ("dmy", "mdy"):
        is_packed = all(map(_PACKED_DATE.fullmatch, words))
        return _dates(words, kind, title) if is_packed else None
    looks_like_a_date = re.match(r"\d+([-/.])\d+\1\d+|\d{8}|.*[A-Za-z]{3}", first)
    return _dates(words, kind, title) if looks_like_a_date or kind in ("dmy", "mdy") else None


def is_clock(word: str) -> bool:
    return bool(_CLOCK.fullmatch(word))


def is_date_or_clock(word: str) -> bool:
    return is_clock(word) or bool(re.match(rf"{_YEAR}-\d\d-\d\d|\d\d?[/.]\d\d?[/.]{_YEAR}", word))


def month_named(word: str) -> int:
    """From 1 to 12; or 0, if it names no month."""
    start = word.lower().rstrip(".")
    fits = [n for n, name in enumerate(_MONTHS.split(), 1) if name.startswith(start)]
    return fits[0] if fits and len(start) >= 3 else 0


def _in_usual_form(word: str) -> str:
    """`41/2020` gives `2020-41`, and a period gives its first day."""
    if found := _YEAR_LAST.fullmatch(word):
        return f"{found[2]}-{found[1]}"
    return found[1] if (found := _PERIOD.fullmatch(word)) else word


def _counted(word: str, place: int, first: str) -> float:
    """The number in `Week 3` or `3 days`."""
    found = _COUNTED.fullmatch(word)
    if not found or _unit_in(word) != _unit_in(first):
        raise BadTime(place, f"isn't counted as {first!r} is")
    return float(found[1] or found[2])


def _unit_in(word: str) -> str:
    return re.sub(r"[^a-z]", "", word.lower())[0]


def _clock(word: str, place: int) -> float:
    if not (found := _CLOCK.fullmatch(word)):
        raise BadTime(place, "is no time of day like 14:00")
    hours = int(found[1])
    if half := found[4]:
        hours = hours % 12 + (12 if half.lower() == "pm" else 0)
    seconds = 3600 * hours + 60 * int(found[2]) + float(found[3] or 0)
    ahead_of_utc = 3600 * int(found[6] or 0) + 60 * int(found[7] or 0)
    return seconds + ahead_of_utc if found[5] == "-" else seconds - ahead_of_utc


# Weeks and months


def _pairs(words: list[str], form: re.Pattern[str]) -> list[tuple[int, int]]:
    pairs = []
    for place, word in enumerate(words):
        found = form.fullmatch(word)
        if not (found and 1 <= int(found[2]) <= 53):
            raise BadTime(place, "is no week like 2020-W14, and no month like 2020-03")
        pairs.append((int(found[1]), int(found[2])))
    return pairs


def _named_month(word: str, place: int) -> tuple[int, int]:
    found = _NAMED_MONTH.fullmatch(word)
    if not (found and month_named(found[1])):
        raise BadTime(place, "is no month like March 2020")
    return int(found[2]), month_named(found[1])


def _weeks_or_months(words: list[str], kind: str, title: str) -> Reading | None:
    """202103 and 2021-03 can each be either, and the first can be a plain number too."""
    is_sure = kind in ("week", "month")
    try:
        pairs = _pairs(words, _WEEK_OR_MONTH)
    except BadTime:
        if words[0].isdecimal() and not is_sure:
            return None
        raise
    highest = max(number for _, number in pairs)
    is_weeks = kind == "week" or (highest > 12 and not is_sure)
    reading = _weeks(pairs) if is_weeks else _months(pairs)
    if is_sure or not (is_weeks or words[0].isdecimal()):
        return replace(reading, note=f"{words[0]} is a year and a {reading.unit[:-1]}")
    return replace(
        reading,
        doubt=f"times like {words[0]} were read as {reading.unit} of a year; say which they are "
        f"with --columns 'week={title}' or 'month={title}', or count plain numbers from 0",
    )


def _months(pairs: list[tuple[int, int]]) -> Reading:
    for place, (_, month) in enumerate(pairs):
        if month > 12:
            raise BadTime(place, "is no month like 2020-03")
    values = np.array([12.0 * year + month for year, month in pairs])
    return Reading(values, "months", _seconds([datetime.date(*pair, 1) for pair in pairs]))


def _weeks(pairs: list[tuple[int, int]]) -> Reading:
    """Calendars differ on which years have 53 weeks, so the data decide where they can."""
    years, present = [year for year, _ in pairs], set(pairs)
    weeks_before, doubt = {min(years): 0}, ""
    for year in range(min(years), max(years)):
        length = datetime.date(year, 12, 28).isocalendar().week
        if (year, 53) in present:
            length = 53
        elif length == 53 and {(year, 52), (year + 1, 1)} <= present:
            length = 52
            doubt = (
                f"week 1 was taken to follow week 52 of {year}, though that year has 53 ISO weeks; "
                "if the last is missing, add an empty row for it"
            )
        weeks_before[year + 1] = weeks_before[year] + length
    values = np.array([weeks_before[year] + week for year, week in pairs], float)
    first_mondays = _seconds([datetime.date.fromisocalendar(year, 1, 1) for year in years])
    mondays = first_mondays + 7 * DAY * np.array([week - 1 for _, week in pairs])
    return Reading(values, "weeks", mondays, doubt=doubt)


def _seconds(dates: list[datetime.date]) -> Floats:
    return np.array(dates, "datetime64[s]").astype(float)


# Dates


def _dates(words: list[str], kind: str, title: str) -> Reading:
    if re.match(r"\d{4}-\d|\d{8}", words[0]) and kind not in ("dmy", "mdy"):
        readings = {"ISO8601": _parsed([word.removesuffix(" UTC") for word in words], "ISO8601")}
    else:
        days, clocks = zip(*map(_day_and_clock, words), strict=True)
        forms = _forms(days[0], kind, has_dots=bool(re.match(r"\d+\.", words[0])))
        readings = {form: _parsed(list(days), form) + clocks for form in forms}
    whole = {form: seconds for form, seconds in readings.items() if not np.isnan(seconds).any()}
    if not whole:
        raise BadTime(max(int(np.isnan(seconds).argmax()) for seconds in readings.values()))
    form, doubt = _likeliest(whole, title)
    note = f"{words[0]} is a date" if words[0].isdecimal() else ""
    if form.startswith(("%d %m", "%m %d")):
        note = f"dates have the {'day' if form.startswith('%d') else 'month'} first"
    return Reading(whole[form] / DAY, "days", whole[form], note, doubt)


def _parsed(words: list[str], form: str) -> Floats:
    moments = pd.to_datetime(words, format=form, errors="coerce", utc=True)
    return (moments - _EPOCH).total_seconds().to_numpy()


def _day_and_clock(word: str) -> tuple[str, float]:
    """`Mon, March 1st, 2021 9:30` gives `Mar 1 2021`, and the seconds since midnight."""
    seconds = 0.0
    if found := _CLOCK.search(word):
        if found.end() < len(word):
            return word, seconds  # a time zone's name, perhaps; then it fits no form
        word, seconds = word[: found.start()], _clock(found[0], 0)
    word = re.sub(r"(?i)^(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th)\b", "", word)
    parts = re.findall(r"\d+|[^\W\d_]+", word)
    return " ".join(part[:3] if month_named(part) else part for part in parts), seconds


def _forms(example: str, kind: str, has_dots: bool) -> list[str]:
    """Those that a date like this one could be in."""
    parts = example.split() or [""]
    if len(parts) == 1:
        return ["%m%d%Y" if kind == "mdy" else "%d%m%Y"]
    month = "%m" if example.replace(" ", "").isdecimal() else "%b"
    if len(parts[0]) == 4:
        return [f"%Y {month} %d"]
    year = "%Y" if len(parts[-1]) == 4 else "%y"
    day_first, month_first = f"%d {month} {year}", f"{month} %d {year}"
    if kind == "mdy":
        return [month_first]
    return [day_first] if kind == "dmy" or has_dots else [day_first, month_first]


def _likeliest(readings: dict[str, Floats], title: str) -> tuple[str, str]:
    """The form, and any doubt about it. One that puts the rows in order is the likelier."""
    first, *others = readings
    gaps = {form: np.diff(seconds) for form, seconds in readings.items()}
    if all(np.array_equal(gaps[first], gaps[other]) for other in others):
        return first, ""
    remedy = f"say which with --columns 'dmy={title}' or 'mdy={title}'"
    in_order = [form for form, steps in gaps.items() if (steps >= 0).all() or (steps <= 0).all()]
    if len(in_order) != 1:
        raise InputError(f"its dates could have the day or the month first; {remedy}")
    return in_order[
        0
    ], f"only the rows' order shows whether the day or the month is first; {remedy}"
