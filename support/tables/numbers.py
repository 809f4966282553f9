"""The cells of a table as numbers and times, however they are written."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from allerta.support.errors import InputError
from allerta.support.tables.cells import Floats, Integers, Table
from allerta.support.text import plain_number

_INTEGER = re.compile(r"[-+]?\d+")
_FLOATS = re.compile(r"(?:(?:0|[1-9][0-9]*)(?:\.[0-9]+)?(?:[eE]\+[0-9]+)?\n)*+")
_DECIMAL = re.compile(r"[-+]?(\d[\d.,]*|[.,]\d+)([eE][-+]?\d+)?")


def kind_of(table: Table, cells: Integers, blank: Collection[str] = ()) -> str:
    """`integer`, `decimal` or `text`, going by up to 20,000 cells from all over a column."""
    sample = np.unique(cells[:: 1 + len(cells) // 20_000]).tolist()
    words = [word for number in sample if (word := table.words[number]) and word not in blank]
    if all(map(_INTEGER.fullmatch, words)):
        return "integer"
    # An address like 10.0.0.1 is no number.
    is_decimal = all(
        _DECIMAL.fullmatch(word) and (word.count(".") < 2 or "," in word) for word in words
    )
    return "decimal" if is_decimal else "text"


def as_whole_numbers(names: list[str]) -> list[str] | None:
    """If pandas or NumPy wrote whole numbers as `12.0` or `1.2e+01`, they are `12` again."""
    joined = "\n".join([*names, ""])
    if not (("." in joined or "+" in joined) and _FLOATS.fullmatch(joined)):
        return None
    numbers = [float(name) for name in names if "\n" not in name]
    is_whole = len(numbers) == len(names) and all(n.is_integer() and n < 2**53 for n in numbers)
    return [str(int(number)) for number in numbers] if is_whole else None


def numbers_in(table: Table, cells: Integers, what: str, blank: Collection[str] = ()) -> Floats:
    """Floats in the shape of `cells`. Words in `blank` are 0."""
    places, distinct = pd.factorize(cells.ravel())
    words = [
        "0" if (word := table.words[number]) in blank else word for number in distinct.tolist()
    ]
    joined = "\n".join(words)
    if "," in joined or " " in joined or (table.separator == ";" and "." in joined):
        decimal_comma = _has_decimal_commas(words, table.separator, what)
        words = [plain_number(word, decimal_comma) for word in words]
    values = pd.to_numeric(np.array(words, object), errors="coerce").astype(float)
    if len(bad := np.flatnonzero(~np.isfinite(values)[places])):
        line = table.lines[bad[0] * len(cells) // len(places)]
        word = table.words[cells.ravel()[bad[0]]]
        raise InputError(f"line {line}: the {what} must be a number, not {word[:40]!r}")
    # pandas finds the bad ones, but its own reading can be off in the last digit.
    return np.array(words, float)[places].reshape(cells.shape)


def _has_decimal_commas(words: list[str], separator: str, what: str) -> bool:
    """1,234 and 1.234 can each be a thousand or so, or one and a bit."""
    for mark in ",.":
        marked = [word for word in words if mark in word]
        if any(
            not re.fullmatch(rf"-?[1-9]\d{{0,2}}([{mark}]\d{{3}})+([.,]\d+)?", word)
            for word in marked
        ):
            return mark == ","
    if example := next((word for word in words if "," in word or "." in word), None):
        if separator == ";" and all("." not in word for word in words):
            return True
        raise InputError(
            f"the {what} {example} could have a decimal mark or a thousands mark; "
            "save the numbers with no thousands marks, and with four decimals"
        )
    return False


def times_in(table: Table, cells: Integers) -> Floats:
    """Numbers as they are, and ISO dates as seconds."""
    if not re.match(r"\d{4}-\d\d-\d\d", table.words[cells[0]]):
        return numbers_in(table, cells, "time")
    places, distinct = pd.factorize(cells)
    words = [table.words[number] for number in distinct.tolist()]
    moments = pd.to_datetime(words, format="ISO8601", utc=True, errors="coerce")
    if len(bad := np.flatnonzero(moments.isna()[places])):
        raise InputError(
            f"line {table.lines[bad[0]]}: {words[places[bad[0]]][:40]!r} "
            "is no date like 2020-03-31 14:00"
        )
    return (moments - pd.Timestamp(0, tz="UTC")).total_seconds().to_numpy()[places]
