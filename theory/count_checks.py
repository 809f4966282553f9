"""Signs that counts aren't what they were taken for. Most become warnings."""

import re

import numpy as np
import pandas as pd

from allerta.spaces.network import Floats
from allerta.support.errors import InputError
from allerta.support.tables.cells import Table
from allerta.support.tables.headers import plain_name
from allerta.support.tables.numbers import MISSING, kind_of
from allerta.theory.count_columns import DEAD, Wanted

_DAYS_IN = {"daily": 1, "weekly": 7}


def check_signs(table: Table, name: str, values: Floats) -> None:
    if len(negative := np.flatnonzero(values < 0)):
        line, value = table.lines[negative[0]], values[negative[0]]
        if name != "new_cases":
            raise InputError(f"line {line}: a count can't be negative, as {value:g} is")
        table.source.doubts.append(
            f"line {line}: {value:g} new cases were taken as a correction, and are fitted as they "
            "are; to leave them out, empty the cell"
        )


def doubt_series(
    table: Table, counts: pd.DataFrame, titles: dict[str, list[str]], wanted: Wanted
) -> None:
    """`titles` has those of the columns that add up to each series."""
    doubts = table.source.doubts
    if "new_cases" in counts and _may_lack_rows(counts.index, titles["new_cases"][0]):
        doubts.append(
            "each row's new cases were taken as all since the row before, though rows seem to be "
            "missing; if those have no count, add them with an empty cell"
        )
    if all(re.fullmatch(DEAD, plain_name(title)) for title in titles.get("removed", [""])):
        doubts.append("the removed include those who recover; with only the dead, leave them out")
    for name in () if wanted.series else counts:
        known, title = counts[name].dropna().to_numpy(), "+".join(titles[name])
        if name == "removed" and len(known) > 3 and known[-1] < 0.9 * known.max():
            doubts.append(
                f"{title!r} was taken for a running total of the removed, but it falls; "
                "to fit other columns alone, name them with --columns"
            )
        if name in ("infectious", "new_cases") and _levels_off(known):
            doubts.append(
                f"{title!r} was taken for the {name.replace('_', ' ')}, but it levels off as a "
                f"running total does; say which it is, as in --columns 'total_cases={title}'"
            )


def _may_lack_rows(times: pd.Index, title: str) -> bool:
    gaps = np.diff(times.to_numpy())
    stated = [days for word, days in _DAYS_IN.items() if word in title.lower()]
    if stated and times.name in ("day", "days"):
        return bool((gaps > 1.5 * stated[0]).any())
    return bool(len(gaps)) and gaps.max() > 1.5 * gaps.min()


def _levels_off(values: Floats) -> bool:
    rises = np.diff(values)
    return len(values) > 3 and bool((rises >= 0).all()) and rises[-1] < rises.max() / 10


def doubt_unused(
    table: Table, titles: list[str], series: dict[str, list[int]], unused: list[int]
) -> None:
    """Numbers that change may be counts too. But the dead alone are no series."""
    changing = [
        repr(titles[place])
        for place in unused
        if place > 0
        and not re.fullmatch(f"(new)?{DEAD}", plain_name(titles[place]))
        and kind_of(table, table.column(place), MISSING) != "text"
        and len(set(table.texts(place))) > 1
    ]
    if changing:
        fitted = [f"{name}={'+'.join(titles[n] for n in series[name])}" for name in series]
        table.source.doubts.append(
            f"the fit leaves out {', '.join(changing[:12])}; to confirm that, or to fit others, "
            f"name the columns, as in --columns '{', '.join(fitted)}'"
        )
