"""Which columns of a table count what: by the user's word, or by their titles."""

import re
from dataclasses import dataclass, field

from allerta.support.errors import InputError, suggest
from allerta.support.tables.cells import Table
from allerta.support.tables.headers import HEAD_ROWS, place_of, plain_name, take_header
from allerta.support.tables.times import FORMS, kind_of_time

SERIES = {
    "susceptible": r"s|susceptibles?",
    "infectious": r"i|infectious|infectives?|infected|active|activecases|prevalence",
    "removed": r"r|removed|recovered",
    "new_cases": r"newcases|incidence|newinfections",
    "total_cases": r"totalcases|cumulative|cumulativecases",
}
TOTAL = "(total|cum|cumulative)"
# These count only where no column has one of the titles above.
_ALSO = {
    "infectious": r"currentcases|currentlyinfected",
    "removed": rf"{TOTAL}?(recovered|recoveries|cured)",
    "new_cases": r"(new|daily|weekly)(new)?(confirmed)?(cases|infections|positives?|infected)?",
    "total_cases": rf"{TOTAL}?confirmed(cases)?|{TOTAL}(cases|infected)",
}
DEAD = rf"{TOTAL}?(d|deaths?|dead|died|deceased|fatalities)"
_TIME_ROLES = ("time", "t", "date", "day", *FORMS)


@dataclass
class Wanted:
    """What a user said of the columns."""

    series: dict[str, str] = field(default_factory=dict)
    time: str = ""
    time_form: str = ""


def parse_columns(text: str) -> Wanted:
    """As in `time=day, removed=recovered+deaths`."""
    wanted = Wanted()
    for part in filter(str.strip, re.split("[,;]", text)):
        role, sign, title = (piece.strip() for piece in part.partition("="))
        if not (sign and title):
            raise InputError(f"columns must be like 'infectious=in_bed', not {part.strip()!r}")
        if not _role(role) and _role(title):  # the other way round is just as clear
            role, title = title, role
        if not (name := _role(role)):
            hint = suggest(role, [*SERIES, "time", *FORMS])
            raise InputError(f"columns: unknown role {role!r}; {hint}")
        if name in wanted.series or (name in _TIME_ROLES and wanted.time):
            raise InputError(f"columns: {role} is given twice")
        if name in SERIES:
            wanted.series[name] = title
        else:
            wanted.time, wanted.time_form = title, name if name in FORMS else "time"
    return wanted


def _role(word: str) -> str:
    name = plain_name(word)
    if name in _TIME_ROLES:
        return name
    return next((series for series, form in SERIES.items() if re.fullmatch(form, name)), "")


def find_series(table: Table, wanted: Wanted) -> tuple[list[str], dict[str, list[int]]]:
    """Take the header off. Give its titles, and the columns that add up to each series."""
    head = [table.row(number) for number in range(min(HEAD_ROWS, len(table)))]
    if not head:
        raise InputError("it is empty")
    said = {plain_name(part) for title in wanted.series.values() for part in _parts(title)}
    for top, row in enumerate(head):
        is_header = said.intersection(map(plain_name, row)) if said else _by_title(row)
        if len(row) > 1 and is_header:
            titles = take_header(table, top)
            return titles, _by_word(titles, wanted) if said else _by_title(titles)
    titles = max(head, key=len)
    if said:
        _by_word(titles, wanted)  # which names a column that isn't there
    if sum(title[:1].isdigit() for title in titles) > max(3, len(titles) / 2):
        raise InputError(
            "it needs a header, and a row for each time; if the times run across, transpose it, "
            "and keep one row of titles"
        )
    below = zip(titles[1:], head[-1][1:], strict=False)
    numeric = [title for title, cell in below if re.fullmatch(r"[\d.,]+", cell)]
    counted = [title for title in numeric if not kind_of_time(title)] or ["COLUMN"]
    raise InputError(
        f"no header names what was counted, among {', '.join(map(repr, titles[:12]))}. Say which "
        "column has the susceptible, infectious (those who are now), removed, new cases or total "
        "cases, as in "
        f"--columns 'infectious={counted[0][:40]}' or 'total_cases={counted[0][:40]}'"
    )


def _parts(title: str) -> list[str]:
    return [title, *(part.strip() for part in title.split("+"))]


def _by_word(titles: list[str], wanted: Wanted) -> dict[str, list[int]]:
    found = {}
    for name in filter(wanted.series.__contains__, SERIES):
        whole, *parts = _parts(wanted.series[name])
        found[name] = [place_of(part, titles) for part in ([whole] if whole in titles else parts)]
    return found


def _by_title(titles: list[str]) -> dict[str, list[int]]:
    names = [plain_name(re.sub(r"[(\[].*|\bobserved\b", "", title)) for title in titles]

    def places(form: str) -> list[int]:
        return [place for place, name in enumerate(names) if name and re.fullmatch(form, name)]

    found = {}
    for series, form in SERIES.items():
        fitting = places(form) or places(_ALSO.get(series, ""))
        if len(fitting) > 1:
            first, second = (titles[place] for place in fitting[:2])
            raise InputError(
                f"two columns could be the {series}, {first!r} and {second!r}; "
                f"choose, as in --columns '{series}={first}'"
            )
        if fitting:
            found[series] = fitting
    # The dead are removed too, though they aren't among the recovered.
    if "removed" in found and names[found["removed"][0]] != "removed":
        found["removed"] += places(DEAD)[:1]
    return found
