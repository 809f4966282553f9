"""Reading results: Allerta's tidy files, and BehaviorSpace's tables and spreadsheets."""

import logging
import os
import re
import warnings
from pathlib import Path

import pandas as pd

from allerta.batch.design.plain import Plain
from allerta.batch.results.cells import parse_literal
from allerta.batch.results.manifest import manifest_path, read_manifest
from allerta.core import InputError
from allerta.core.parameters import snake_case
from allerta.support.errors import about_file
from allerta.support.memory import memory_limit
from allerta.support.tables import sources
from allerta.support.tables.cells import Table
from allerta.support.tables.headers import is_row_names, note_unused, require_width, take_header
from allerta.support.tables.numbers import MISSING, decimal_mark, plain_number
from allerta.support.tables.sources import Source
from allerta.support.text import NUMBER

Rows = list[list[str]]

_MEMORY_PER_BYTE = 25
_SEPARATOR = r"[,;\t|]"
_RUN = r"(?:\[run number\]|X\.run\.number\.|run)"  # the second is R's spelling of the first
# The header, and its separator. The first form that is found counts.
_HEADERS = tuple(
    re.compile(form, re.M | re.I)
    for form in (
        rf'^ *"? *\[run number\] *"? *({_SEPARATOR})',
        rf'^ *"?(?:{_RUN}|step)"? *({_SEPARATOR}|$)',
        rf'^.*?({_SEPARATOR}) *"?(?:{_RUN}|step)"? *(?:\1|$)',  # after other columns
        rf'^(?:\S+ )*"?{_RUN}"?( )(?:\S+ )*\S*step\b',
    )
)
# Other spellings, which count only in a table that lacks the usual one. Capitals are one too.
_OWN_COLUMNS = {"run_number": "run", "repetition": "repetition", "seed": "seed"}
_NETLOGO_ERROR = re.compile(r"<\w*(Exception|Error)\w*>")  # in place of a reporter's value
_DATA_TITLES = ("[all run data]", "[final value]", "[initial & final values]")
_SUMMARY_TITLES = ("[reporter]", "[final]", "[min]", "[max]", "[mean]", "[steps]", "[total steps]")


def read_results(path: str | os.PathLike[str], *, encoding: str = "") -> pd.DataFrame:
    """Results as a tidy DataFrame, in order of run and step, whichever program wrote them.

    `[run number]` and `[step]` become `run` and `step`, and names like `risk-perception` become
    `risk_perception`. Variables stand before `step`, and metrics after it.
    """
    with sources.opened(path, encoding, memory_limit() // _MEMORY_PER_BYTE) as source:
        results = _results(source)
    if source.notes:
        logging.getLogger("allerta").info("%s: %s", path, "; ".join(source.notes))
    _warn_if_unfinished(Path(path))
    return results


def _warn_if_unfinished(path: Path) -> None:
    try:
        manifest = read_manifest(manifest_path(path))
    except InputError:  # results need no manifest to be read
        return
    if path.name in manifest["files"].values() and not manifest["finished"]:
        warnings.warn(
            f"the sweep that writes {path} hasn't finished, so runs are missing; "
            "if it was interrupted, finish it with --resume",
            stacklevel=1,
        )


def read_text_results(text: str, name: str) -> pd.DataFrame:
    with about_file(name):
        return _results(Source(text))


def _results(source: Source) -> pd.DataFrame:
    table = _from_the_header(source)
    if set(table.texts(0)).intersection(_SUMMARY_TITLES):
        titles, *rows = _from_spreadsheet([table.row(number) for number in range(len(table))])
        cells = [[row[n] if n < len(row) else "" for row in rows] for n in range(len(titles))]
    else:
        titles = take_header(table, 0)
        require_width(table, len(titles))
        _refuse_cut_rows(table, len(titles))
        cells = [table.texts(place) for place in range(len(titles))]
    if is_row_names(titles[0]):
        note_unused(table, titles, range(1, len(titles)))
        titles, cells = titles[1:], cells[1:]
    return _frame(source, titles, cells, _decimal_mark(table))


def _from_the_header(source: Source) -> Table:
    text = source.text
    headers = (form.search(text, 0, 100_000) for form in _HEADERS)
    found = next(filter(None, headers), None)
    if not found or re.search(r'"(Stats|Lists) version', text[:200]):
        raise InputError(
            "it is no tidy result with a column run or step, "
            "and no BehaviorSpace table or spreadsheet"
        )
    above = text.count("\n", 0, found.start())
    if text[: found.start()].strip() and "BehaviorSpace" not in text[:100]:
        source.notes.append(f"skipped what is above the header, on line {above + 1}")
    source.text, source.separator = "\n" * above + text[found.start() :], found[1] or ","
    return Table(source, verbatim=True)


def _refuse_cut_rows(table: Table, width: int) -> None:
    """A spreadsheet may leave out a row's last empty cells, but not half of them."""
    if len(short := table.lines[table.widths <= width // 2]):
        lines = table.source.text.split("\n")
        for number in short.tolist():
            if (cells := lines[number - 1].count(table.separator) + 1) <= width // 2:
                raise InputError(f"line {number}: it has {cells} cells, and the header {width}")


def _decimal_mark(table: Table) -> str:
    if table.separator == ",":
        return "."
    numbers = [word for word in table.words if re.fullmatch(r"-?[\d.]+,\d+([eE][-+]?\d+)?", word)]
    return decimal_mark(numbers) or ","


def _from_spreadsheet(rows: Rows) -> Rows:
    """The same rows that a table would have.

    A spreadsheet has a block of columns for each run. Its first column titles the rows: the run
    numbers, the variables, some summaries, and then the metrics' names above their values.
    """
    width = max(len(row) for row in rows)
    rows = [row + [""] * (width - len(row)) for row in rows]
    variables = rows[1 : _first_titled(rows, _SUMMARY_TITLES)]
    place_of_totals = _first_titled(rows, ("[steps]", "[total steps]"))
    if place_of_totals == len(rows):
        raise InputError("it is damaged: it ends before its [total steps]")
    total_steps = rows[place_of_totals]
    data = rows[_first_titled(rows, _DATA_TITLES) :]
    blocks = _columns_of_each_run(rows[0])

    first_block = next(iter(blocks.values()), [])
    names = [data[0][column] for column in first_block] if data else []
    has_step = names[:1] == ["[step]"]
    metrics = names[1:] if has_step else names
    table = [["run", *(row[0] for row in variables), "[step]", *metrics]]
    for run, columns in blocks.items():
        lead = [run, *(row[columns[0]] for row in variables)]
        for cells in _measurements(data[1:], columns, has_step, total_steps[columns[0]]):
            table.append(lead + cells)
    return table


def _first_titled(rows: Rows, titles: tuple[str, ...]) -> int:
    """The place of the first row with one of these titles, or the end if there is none."""
    return next((place for place, row in enumerate(rows) if row[0] in titles), len(rows))


def _columns_of_each_run(run_numbers: list[str]) -> dict[str, list[int]]:
    blocks: dict[str, list[int]] = {}
    for column, run in enumerate(run_numbers[1:], start=1):
        if run:
            blocks.setdefault(run, []).append(column)
    return blocks


def _measurements(data: Rows, columns: list[int], has_step: bool, last_step: str) -> Rows:
    """The step and the metrics of each measurement in one run's block."""
    block = [[row[column] for column in columns] for row in data]
    measured = [cells for cells in block if any(cells)]
    if not measured:
        return [[last_step]]
    if has_step:
        return measured
    # Before NetLogo 6.4 there is no step column: it is the last step alone, or every step.
    if len(measured) == 1:
        return [[last_step, *measured[0]]]
    return [[str(step), *cells] for step, cells in enumerate(measured)]


def _frame(source: Source, titles: list[str], cells: Rows, mark: str) -> pd.DataFrame:
    """`cells` has those of each column."""
    columns: dict[str, pd.Series] = {}
    for name, own in zip(_column_names(titles), cells, strict=True):
        is_measured = name == "step" or "step" in columns
        # A variable is never missing, and its `NA` may be a text.
        marks = _marks_among_numbers(own, mark) if is_measured else set()
        if marks:
            count = sum(cell in marks for cell in own)
            source.notes.append(f"{name} is missing in {count:,} rows, which have {min(marks)}")
        columns[name] = _column(
            ["" if cell in marks else cell for cell in own] if marks else own, mark
        )
    frame = pd.DataFrame(columns)
    order = [title for title in ("run", "step") if title in frame]
    for title in order:
        if len(frame) and not pd.api.types.is_numeric_dtype(frame[title]):
            raise InputError(f"the column {title} holds something other than numbers")
    if len(order) == 2:
        _doubt_repeated_runs(source, frame)
    ordered = frame.sort_values(order, kind="stable")
    if not ordered.index.is_monotonic_increasing:
        source.notes.append(f"rows sorted by {' and '.join(order)}")
    return ordered.reset_index(drop=True)


def _doubt_repeated_runs(source: Source, frame: pd.DataFrame) -> None:
    """Two batches that were put together may number their runs alike."""
    again = frame[frame.duplicated(["run", "step"], keep=False)].astype(str).drop_duplicates()
    setting_and_step = ["run", *again.loc[:, :"step"].columns]
    if len(clashing := again[again.duplicated(setting_and_step)]):
        source.doubts.append(
            f"run {clashing['run'].iloc[0]} has different results for one step, and only the last "
            "count as its outcome; if these are several batches, give each run a number of its own"
        )


def _column_names(titles: list[str]) -> list[str]:
    spelled = [_column_name(title) for title in titles]
    names: list[str] = []
    for place, name in enumerate(spelled):
        own_name = _OWN_COLUMNS.get(name.lower())
        if own_name and own_name not in spelled:
            name = own_name
        if name == "step" and "[step]" in titles[place + 1 :]:  # a NetLogo model's own variable
            name = "model_step"
        while name in names:
            name += "_measured"
        names.append(name)
    return names


def _column_name(title: str) -> str:
    title = title.strip()
    if re.fullmatch(_RUN, title, re.I):
        return "run"
    if title.lower() in ("[step]", "x.step.", "step"):
        return "step"
    is_a_name = re.fullmatch(r"\w[\w-]*\??", title)  # and no formula
    return snake_case(title) if is_a_name else title


def _marks_among_numbers(cells: list[str], mark: str) -> set[str]:
    """The words that stand for missing values, if all the others are numbers."""
    distinct = {cell for cell in set(cells) if cell.strip()}
    words = {cell for cell in distinct if not NUMBER.fullmatch(cell)}
    marks = {word for word in words if word in MISSING or _NETLOGO_ERROR.fullmatch(word)}
    others = (plain_number(word.strip(), mark) for word in words - marks)
    return marks if marks != distinct and all(map(NUMBER.fullmatch, others)) else set()


def _column(cells: list[str], mark: str) -> pd.Series:
    """Numbers, truth values or lists if all the cells are, and otherwise text. Empty is missing."""
    # Most cells repeat, so each distinct one is read once.
    distinct = {cell for cell in set(cells) if cell.strip()}
    numbers = {cell: plain_number(cell.strip(), mark) for cell in distinct}
    if all(NUMBER.fullmatch(text) for text in numbers.values()):
        values = {cell: parse_literal(text) for cell, text in numbers.items()}
        return pd.Series([values.get(cell, float("nan")) for cell in cells])
    values = _truths_and_lists(distinct) or {cell: cell for cell in distinct}
    return pd.Series([values.get(cell) for cell in cells])


def _truths_and_lists(cells: set[str]) -> dict[str, Plain] | None:
    """The value of each cell, or None if any is something else."""
    values = {}
    for cell in cells:
        text = cell.strip()
        if not (text.startswith("[") or text.lower() in ("true", "false")):
            return None
        try:
            values[cell] = parse_literal(text)
        except ValueError:
            return None
    return values
