"""The cells of a table as numbers, however they are written."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from allerta.support.errors import InputError
from allerta.support.tables.cells import Floats, Integers, Table

# What R, pandas, spreadsheets, SPSS, databases and people write in place of a value.
MISSING = frozenset(
    {"", "-", "--", "\N{EN DASH}", "\N{EM DASH}", "?", ".", "..", "<NA>", "\\N", "missing"}
    | {"NA", "N/A", "n/a", "n.a.", "na", "NaN", "nan", "null", "NULL", "None", "none"}
    | {"#N/A", "#NULL!", "#DIV/0!", "#VALUE!", "#NUM!", "#REF!"}
)
_INTEGER = re.compile(r"[-+]?\d+")
_FLOATS = re.compile(r"(?:(?:0|[1-9][0-9]*)(?:\.[0-9]+)?(?:[eE]\+[0-9]+)?\n)*+")
_DECIMAL = re.compile(r"[-+]?(\d[\d.,]*|[.,]\d+)([eE][-+]?\d+)?")
_CLEARLY_ROUGHER = 5  # one false jump of a thousand times adds up to 6.9, in logarithms
_OTHER_THOUSANDS = " \xa0\u202f'\N{RIGHT SINGLE QUOTATION MARK}"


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


def numbers_in(
    table: Table, cells: Integers, what: str, *, may_lack: bool = False, is_series: bool = False
) -> Floats:
    """Floats in the shape of `cells`. If they `may_lack` values, those are NaN.

    In a series, each row follows on from the one before, which can show what 1,234 means.
    """
    places, distinct = pd.factorize(cells.ravel())
    words = [table.words[number] for number in distinct.tolist()]
    lacks = np.array(
        [word in MISSING for word in words] if may_lack else [False] * len(words), bool
    )
    for place in np.flatnonzero(lacks).tolist():
        words[place] = "0"

    def values_with(mark: str) -> Floats:
        plain = [plain_number(word, mark) for word in words] if mark else words
        values = pd.to_numeric(np.array(plain, object), errors="coerce").astype(float)
        if len(bad := np.flatnonzero(~np.isfinite(values)[places])):
            line = table.lines[bad[0] * len(cells) // len(places)]
            word = table.words[cells.ravel()[bad[0]]]
            raise InputError(f"line {line}: the {what} must be a number, not {word[:40]!r}")
        # pandas finds the bad ones, but its own reading can be off in the last digit.
        return np.where(lacks, np.nan, np.array(plain, float))[places].reshape(cells.shape)

    joined = "\n".join(words)
    points_may_be_thousands = is_series or table.separator == ";"
    if not re.search(r"[^-+.\deE\n]", joined) and not ("." in joined and points_may_be_thousands):
        return values_with("")
    if mark := decimal_mark(words):
        return values_with(mark)
    example = next(word for word in words if "," in word or "." in word)
    mark = _smoother(values_with("."), values_with(",")) if is_series else ""
    is_a_guess = is_series and not mark and table.separator != ","
    if not mark and table.separator == ";" and "." not in joined:
        mark = ","
    elif not mark and is_series and table.separator != ";":
        mark = "."
    elif not mark:
        raise InputError(
            f"the {what} {example} could have a decimal mark or a thousands mark; save the numbers "
            "with no thousands marks, or, if they are decimals, with other than three places"
        )
    said = f"{example} was read as {float(plain_number(example, mark)):.12g}"
    table.source.notes.append(said)
    if is_a_guess and mark in example:
        table.source.doubts.append(f"{said}; if that mark is for thousands, save it without")
    return values_with(mark)


def decimal_mark(words: Collection[str]) -> str:
    """A comma or a point; or nothing, if all that have a mark are like 1,234 or 1.234."""
    for mark, other in (",.", ".,"):
        marked = [word for word in words if mark in word]
        with_thousands = re.compile(rf"-?[1-9]\d{{0,2}}([{mark}]\d{{3}})+([{other}]\d+)?")
        if not all(map(with_thousands.fullmatch, marked)):
            # In 1.234,5 each is where it should be.
            return other if any(other in word.rpartition(mark)[2] for word in marked) else mark
        if any(word.count(mark) > 1 or other in word for word in marked):
            return other
    return "" if any("," in word or "." in word for word in words) else "."


def _smoother(with_points: Floats, with_commas: Floats) -> str:
    """The decimal mark by which a series makes no jump of a thousand times that the other does."""

    def roughness(values: Floats) -> float:
        logs = pd.DataFrame(np.log(np.where(values > 0, values, np.nan))).ffill()
        return float(logs.diff().abs().sum().sum())

    difference = roughness(with_points) - roughness(with_commas)
    if abs(difference) < _CLEARLY_ROUGHER:
        return ""
    return "," if difference > 0 else "."


def plain_number(text: str, mark: str) -> str:
    """Without the thousands marks that a spreadsheet may have put in, and with a decimal point."""
    thousands = ("." if mark == "," else ",") + _OTHER_THOUSANDS
    text = text.replace("\N{MINUS SIGN}", "-")
    if re.fullmatch(rf"-?[1-9]\d{{0,2}}([{thousands}]\d{{3}})+([{mark}]\d+)?", text):
        text = re.sub(f"[{thousands}]", "", text)
    return text.replace(mark, ".")
