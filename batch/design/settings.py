"""A table of settings, with a column for each parameter and a row for each setting."""

import logging
import os
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from allerta.batch.design.values import one_value
from allerta.core import InputError
from allerta.core.parameters import Parameter
from allerta.support.tables import sources
from allerta.support.tables.cells import Table
from allerta.support.tables.headers import is_row_names, note_unused, require_width, take_header
from allerta.support.tables.numbers import decimal_mark, plain_number

# By their labels, as the user spells them.
Columns = dict[str, list[Any]]
Lookup = Callable[[str], Parameter]


def read_settings(given: object, parameter: Lookup) -> Columns:
    """Checked values from a file, a DataFrame, a dict of columns, or a list of dicts."""
    if isinstance(given, str | os.PathLike):
        return _from_file(given, parameter)
    columns = _as_columns(given)
    lengths = {len(values) for values in columns.values()}
    if len(lengths) != 1 or lengths == {0}:
        raise InputError("settings must have at least one row, and a value in every cell")
    for label, values in columns.items():
        places = (f"settings, row {row}" for row in range(1, len(values) + 1))
        columns[label] = _checked(parameter(label), values, places)
    return columns


def _as_columns(given: Any) -> Columns:
    if hasattr(given, "to_dict"):  # a DataFrame
        given = given.to_dict("list")
    if isinstance(given, list | tuple) and all(isinstance(row, Mapping) for row in given):
        labels = dict.fromkeys(label for row in given for label in row)
        given = {label: [row.get(label) for row in given] for label in labels}
    if not isinstance(given, Mapping) or not all(map(_is_column, given.values())):
        raise InputError("settings must be a file, or a table with a column for each parameter")
    return {str(label): list(values) for label, values in given.items()}


def _is_column(values: object) -> bool:
    return isinstance(values, Iterable) and not isinstance(values, str | Mapping)


def _checked(parameter: Parameter, values: list[Any], places: Iterable[str]) -> list[Any]:
    checked = []
    for value, place in zip(values, places, strict=True):
        try:
            checked.append(one_value(parameter, value))
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
    return checked


def _from_file(path: str | os.PathLike[str], parameter: Lookup) -> Columns:
    with sources.opened(path, "", sources.MAX_BYTES) as source:
        table = Table(source)
        titles = _titles(table)
        require_width(table, len(titles))
        used = [place for place, title in enumerate(titles) if place or not is_row_names(title)]
        note_unused(table, titles, used)
        columns = {}
        for place in used:
            if titles[place] in columns:
                raise InputError(f"two columns are called {titles[place]}")
            own = parameter(titles[place])
            words = _plain_numbers(table, place) if own.kind in (int, float) else table.texts(place)
            columns[titles[place]] = _checked(own, words, (f"line {n}" for n in table.lines))
    said = [f"{len(table):,} settings of {', '.join(columns)}", *source.notes]
    logging.getLogger("allerta").info("%s: %s", path, "; ".join(said))
    return columns


def _titles(table: Table) -> list[str]:
    """NumPy's savetxt puts them in a comment."""
    if not len(table):
        raise InputError("it has no settings")
    top = int((table.widths > 1).argmax())  # below any title
    if not any(re.match(r"[-+.]?\d", cell) for cell in table.row(top)):
        titles = take_header(table, top)
        if not len(table):
            raise InputError("it has a header and no settings")
        return titles
    if comment := re.match(r"\s*# +(.+)", table.source.text):
        return re.split(r"[\s,;]+", comment[1].strip())
    raise InputError("it has no header; put the parameters' names in a first line, in their order")


def _plain_numbers(table: Table, place: int) -> list[str]:
    words = table.texts(place)
    mark = decimal_mark(words) or ("," if table.separator == ";" else ".")
    return [plain_number(word, mark) for word in words]
