"""Reading observed series from a table: which column is which metric, and which row which step."""

import logging
import os
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from allerta.core import InputError
from allerta.support.tables import sources
from allerta.support.tables.cells import Table
from allerta.support.tables.headers import (
    HEAD_ROWS,
    named_columns,
    note_unused,
    place_of,
    plain_name,
    require_width,
    take_header,
)
from allerta.support.tables.numbers import numbers_in
from allerta.support.tables.series import (
    drop_footer,
    in_order,
    keep_between,
    keep_where,
    time_column,
)
from allerta.support.tables.sources import Source
from allerta.support.tables.times import FORMS, Times, kind_of_time, times_in, titled_as_parts

Data: TypeAlias = str | os.PathLike[str] | pd.DataFrame

_STEP_TITLES = ("step", "steps", "tick", "ticks")
_TIME_ROLES = ("time", "date", "step", *FORMS)
_ROUNDING = 1e-6  # of a step
_LAST_STEP = 10**7


@dataclass(frozen=True)
class Reading:
    """What a user said about the table. docs/calibration.md describes each field."""

    columns: str = ""
    where: Mapping[str, object] = field(default_factory=dict)
    start: object = None
    end: object = None
    encoding: str = ""
    steps_per_unit: float | str = 1
    first_step: int | None = None


@dataclass
class _Roles:
    series: dict[str, str] = field(default_factory=dict)  # a column's title, by its metric
    time: str = ""
    time_form: str = ""


def read_observations(data: Data, metrics: Collection[str], reading: Reading) -> pd.DataFrame:
    """A column for each observed metric, indexed by step. Gaps are NaN."""
    roles = _roles(reading.columns, metrics)
    if isinstance(data, pd.DataFrame):
        has_times_as_index = any(data.index.names) or isinstance(data.index, pd.DatetimeIndex)
        source = Source(data.to_csv(index=has_times_as_index, lineterminator="\n"))
        return _observations(Table(source), metrics, roles, reading, "the data")
    if not isinstance(data, str | os.PathLike):
        raise InputError(f"the data must be a file or a DataFrame, not a {type(data).__name__}")
    with sources.opened(data, reading.encoding, sources.MAX_BYTES) as source:
        return _observations(Table(source), metrics, roles, reading, os.fspath(data))


def _roles(text: str, metrics: Collection[str]) -> _Roles:
    """As in `infectious=in_bed, time=day`. A name that is no metric's may be a formula."""
    by_plain_name = {plain_name(metric): metric for metric in metrics}
    roles = _Roles()
    for part in filter(str.strip, re.split("[,;]", text)):
        role, _, title = (piece.strip() for piece in part.rpartition("="))
        if not (role and title):
            raise InputError(f"columns must be like 'METRIC=COLUMN', not {part.strip()!r}")
        if role.lower() in _TIME_ROLES:
            if roles.time:
                raise InputError("columns: the time is given twice")
            roles.time, roles.time_form = title, role.lower() if role.lower() in FORMS else "time"
            continue
        if re.fullmatch(r"[\w?-]+", role):
            role = by_plain_name.get(plain_name(role), role)
        if role in roles.series:
            raise InputError(f"columns: {role} is given twice")
        roles.series[role] = title
    return roles


def _observations(
    table: Table, metrics: Collection[str], roles: _Roles, reading: Reading, name: str
) -> pd.DataFrame:
    titles = _take_titles(table, metrics, roles)
    series = _series(
        titles, [name for name in metrics if not _is_a_switch(table, titles, name)], roles
    )
    drop_footer(table)
    if not len(table):
        raise InputError("it has a header and no rows")
    require_width(table, len(titles), "; with decimal commas, part the columns by semicolons")
    chosen_by = keep_where(table, titles, reading.where)
    fitted = [place for places in series.values() for place in places]
    times = keep_between(table, _times(table, titles, roles, fitted), reading.start, reading.end)
    others = [place for place in range(len(titles)) if place not in (*fitted, *times.places)]
    order = in_order(table, titles, times, others)
    steps = _steps(table, titles[times.places[-1]], times, reading)

    cells = np.column_stack([table.column(place) for place in fitted])
    values = numbers_in(table, cells, "value", may_lack=True, is_series=True)
    by_place = dict(zip(fitted, values.T, strict=True))
    totals = {metric: sum(by_place[place] for place in series[metric]) for metric in series}
    observed = pd.DataFrame(totals, pd.Index(steps, name="step")).iloc[order]
    if observed.isna().all(axis=None):
        raise InputError(f"it has no values for {', '.join(series)}")

    note_unused(table, titles, {*fitted, *times.places, *chosen_by})
    said = [
        f"{observed[metric].count()} of {metric} from {named_columns(titles, places)}"
        for metric, places in series.items()
    ]
    said.append(f"{named_columns(titles, times.places)} as steps {steps.min()} to {steps.max()}")
    summary = "; ".join([", ".join(said), *table.source.notes])
    logging.getLogger("allerta").info("%s: %s", name, summary)
    return observed.dropna(how="all").dropna(how="all", axis="columns")


def _take_titles(table: Table, metrics: Collection[str], roles: _Roles) -> list[str]:
    """The header is the first row that names something to fit."""
    head = [table.row(number) for number in range(min(HEAD_ROWS, len(table)))]
    if not head:
        raise InputError("it is empty")
    said = [part for title in roles.series.values() for part in (title, *title.split("+"))]
    wanted = set(map(plain_name, [*metrics, *said]))
    for top, row in enumerate(head):
        if len(row) > 1 and wanted.intersection(map(plain_name, row)):
            return take_header(table, top)
    widest = max(head, key=len)
    if len(widest) == 1:
        raise InputError("it needs a column of steps or dates, and another of what was observed")
    return widest  # in which `_series` finds nothing, and says so


def _is_a_switch(table: Table, titles: list[str], metric: str) -> bool:
    """Whether the metric's column is true or false, and so has no numbers to fit."""
    words = table.texts(titles.index(metric)) if metric in titles else []
    return bool(words) and all(word.lower() in ("true", "false") for word in words)


def _series(titles: list[str], metrics: Collection[str], roles: _Roles) -> dict[str, list[int]]:
    """For each metric, the columns that add up to it."""
    series = {}
    for metric, title in roles.series.items():
        parts = [title] if title in titles else title.split("+")
        series[metric] = [place_of(part.strip(), titles) for part in parts]
    taken = {place for places in series.values() for place in places}
    if roles.time and "+" not in roles.time:
        taken.add(place_of(roles.time, titles))
    for metric in (metric for metric in metrics if metric not in roles.series):
        alike = [n for n, title in enumerate(titles) if plain_name(title) == plain_name(metric)]
        places = [place for place in alike if place not in taken]
        if len(places) > 1:
            raise InputError(f"two columns are called {metric}; rename one")
        if places and plain_name(metric) not in _STEP_TITLES:
            series[metric] = places
    if not series:
        spare = [title for title in titles if title and not kind_of_time(title)] or ["COLUMN"]
        raise InputError(
            f"none of its columns ({', '.join(filter(None, titles[:12]))}) is named after a metric "
            f"({', '.join(metrics)}); say which is which, as in --columns 'METRIC={spare[0][:40]}'"
        )
    return series


def _times(table: Table, titles: list[str], roles: _Roles, fitted: Collection[int]) -> Times:
    if "+" in roles.time and roles.time not in titles:
        parts, place = titled_as_parts(titles, roles.time, roles.time_form)
        return times_in(table, parts, place, roles.time_form)
    named = roles.time or next((title for title in titles if plain_name(title) in _STEP_TITLES), "")
    if plain_name(named) in _STEP_TITLES:  # which no column of dates beside it completes
        return times_in(table, [""] * len(titles), place_of(named, titles))
    return times_in(table, titles, time_column(table, titles, named, fitted), roles.time_form)


def _steps(table: Table, title: str, times: Times, reading: Reading) -> NDArray[np.int64]:
    """Dates and years count from the first row. Other numbers count from the start of a run."""
    first_step = reading.first_step
    if first_step is not None and not (type(first_step) is int and first_step >= 0):
        raise InputError(f"the first step must be a whole number, at least 0, not {first_step!r}")
    steps = times.values * _steps_per_unit(reading.steps_per_unit)
    if first_step is not None or times.unit or kind_of_time(title) in ("year", "date"):
        steps = steps - steps.min() + (first_step or 0)
    elif steps.min() > max(1000, 10 * np.ptp(steps)):
        table.source.doubts.append(
            f"the data begin at step {steps.min():.0f}; if they begin with the run, "
            "add --first-step 0"
        )
    if steps.min() < 0 or steps.max() > _LAST_STEP:
        raise InputError(
            f"its times give steps from {steps.min():g} to {steps.max():g}, and a step must be "
            f"from 0 to {_LAST_STEP:,}; see --first-step and --steps-per-unit"
        )
    whole = np.round(steps)
    if len(between := np.flatnonzero(np.abs(steps - whole) > _ROUNDING)):
        raise InputError(
            f"line {table.lines[between[0]]}: its time is step {steps[between[0]]:g}, which is no "
            f"whole number; say how many steps make one of its {times.unit or 'units of time'}, "
            "with --steps-per-unit"
        )
    if len(np.unique(whole)) < len(whole):
        raise InputError("two of its rows fall on one step; raise --steps-per-unit")
    return whole.astype(np.int64)


def _steps_per_unit(given: float | str) -> float:
    try:
        number = float(Fraction(str(given)))
    except (ValueError, ZeroDivisionError, OverflowError):
        number = 0
    if number <= 0:
        raise InputError(f"steps per unit must be above 0, like 4 or 1/7, not {given!r}")
    return number
