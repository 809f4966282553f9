"""Signs that counts aren't what they were taken for. Most become warnings."""

import re

import numpy as np
import pandas as pd

from allerta.spaces.network import Floats
from allerta.support.errors import InputError
from allerta.support.tables.cells import Table
from allerta.support.tables.headers import plain_name
from allerta.support.tables.numbers import MISSING, kind_of
from allerta.theory.count_columns import DEAD, TOTAL

_DAYS_IN = {"daily": 1, "weekly": 7}
_MEANINGS = {
    "susceptible": "those who are susceptible now",
    "infectious": "those who are infectious now",
    "removed": "a running total of the removed",
    "new_cases": "the new cases",
    "total_cases": "a running total of the cases",
}


def check_signs(table: Table, name: str, values: Floats) -> None:
    if len(negative := np.flatnonzero(values < 0)):
        line, value = table.lines[negative[0]], values[negative[0]]
        if name != "new_cases":
            raise InputError(f"line {line}: a count can't be negative, as {value:g} is")
        table.source.doubts.append(
            f"line {line}: {value:g} new cases were taken as a correction, and are fitted as they "
            "are; to leave them out, empty the cell"
        )


def doubt_series(table: Table, counts: pd.DataFrame, titles: dict[str, list[str]]) -> None:
    """`titles` has those of the columns that add up to each series."""
    doubts = table.source.doubts
    if "new_cases" in counts and _may_lack_rows(counts.index, titles["new_cases"][0]):
        doubts.append(
            "each row's new cases were taken as all since the row before, though rows seem to be "
            "missing; if those have no count, add them with an empty cell"
        )
    if all(re.fullmatch(DEAD, plain_name(title)) for title in titles.get("removed", [""])):
        doubts.append("the removed include those who recover; with only the dead, leave them out")


def doubt_title(table: Table, name: str, title: str, column: pd.Series, others: set[str]) -> None:
    """For a column that was taken for a series by its title alone, beside the `others`."""
    if problem := _unlike_its_series(name, plain_name(title), column.dropna(), others):
        table.source.doubts.append(
            f"{title!r} was taken for {_MEANINGS[name]}, but {problem}; say which columns to fit, "
            "as in --columns 'infectious=COLUMN', 'new_cases=COLUMN' or 'total_cases=COLUMN'"
        )


def _unlike_its_series(name: str, title: str, column: pd.Series, others: set[str]) -> str:
    values, rises = column.to_numpy(), column.diff().to_numpy()[1:]
    if len(values) <= 3:
        return ""
    never_falls = bool((rises >= 0).all())
    levels_off = never_falls and rises[-1] < rises.max() / 10
    if (rises == 1).all() and values[0] in (0, 1) and len(title) == 1:
        return "it only counts the rows"
    if name == "removed":
        if values[-1] < 0.9 * values.max():
            return "it falls"
        if not values.any() and not re.fullmatch(DEAD, title):
            return "it is 0 throughout, as if nobody had counted"
        # While an outbreak grows, each day's number rises just as a running total does.
        if "new_cases" in others and not levels_off and not re.match(TOTAL, title):
            return "beside new cases it may be each row's own number"
    if name in ("infectious", "new_cases") and levels_off:
        return "it levels off as a running total does"
    if name == "infectious" and title == "infected" and never_falls and rises.any():
        return "it never falls, so it may be all who were ever infected"
    if name == "infectious" and title == "i" and not others and column.index.name == "days":
        return "beside dates alone, that letter often stands for the incidence"
    return ""


def _may_lack_rows(times: pd.Index, title: str) -> bool:
    gaps = np.diff(times.to_numpy())
    stated = [days for word, days in _DAYS_IN.items() if word in title.lower()]
    if stated and times.name in ("day", "days"):
        return bool((gaps > 1.5 * stated[0]).any())
    return bool(len(gaps)) and gaps.max() > 1.5 * gaps.min()


def doubt_unused(
    table: Table, titles: list[str], series: dict[str, list[int]], unused: list[int]
) -> None:
    """Numbers that change may be counts too. But the dead alone are no series."""
    only_of_the_dead = [
        place for place in unused if re.fullmatch(f"(new)?{DEAD}", plain_name(titles[place]))
    ]
    harmless = [0] if "removed" in series else [0, *only_of_the_dead]
    changing = [
        repr(titles[place])
        for place in unused
        if place not in harmless
        and kind_of(table, table.column(place), MISSING) != "text"
        and len(set(table.texts(place))) > 1
    ]
    if changing:
        fitted = [f"{name}={'+'.join(titles[n] for n in series[name])}" for name in series]
        table.source.doubts.append(
            f"the fit leaves out {', '.join(changing[:12])}; to confirm that, or to fit others, "
            f"name the columns, as in --columns '{', '.join(fitted)}'"
        )
