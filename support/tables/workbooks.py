"""A sheet of an Excel workbook, as the text that saving it as CSV would give."""

import csv
import datetime
import io
from typing import Any

from allerta.support.errors import InputError, caught_warnings

SEPARATOR = "\t"


def sheet_as_text(data: bytes, limit: int, notes: list[str]) -> str:
    """The first sheet that is visible and has anything in it. A formula gives its last result."""
    import openpyxl

    try:
        with caught_warnings():  # about styles and the like
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            for sheet in visible:
                text = _as_text(sheet, limit)
                if text.strip():
                    notes.append(_note(sheet.title, book.sheetnames))
                    return text
    except InputError:
        raise
    except Exception:  # a damaged workbook can raise nearly anything
        raise InputError("it is a workbook that can't be read; save the sheet as CSV") from None
    raise InputError("it is a workbook with nothing in it")


def _note(chosen: str, names: list[str]) -> str:
    others = ", ".join(repr(name) for name in names[:10] if name != chosen)
    if not others:
        return f"sheet {chosen!r}"
    return f"sheet {chosen!r}, and not {others} (to read another, move it to the front)"


def _as_text(sheet: Any, limit: int) -> str:
    text = io.StringIO()
    writer = csv.writer(text, delimiter=SEPARATOR, lineterminator="\n")
    sheet.reset_dimensions()  # some programs state them wrongly
    for row in sheet.iter_rows(values_only=True):
        writer.writerow(map(_cell, row))
        if text.tell() > limit:
            raise InputError(f"as text, its sheet is past the limit of {limit:,} bytes")
    return text.getvalue()


def _cell(value: object) -> str:
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return str(int(value))
    return "" if value is None else str(value)
