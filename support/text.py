"""Text files as people and spreadsheets save them."""

import codecs
import re
from collections.abc import Callable
from pathlib import Path

from allerta.support.errors import InputError

# UTF-32 comes first, because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# `surrogateescape` turns a byte n that is no UTF-8 into the character 0xDC00 + n.
_WINDOWS_1252 = {
    0xDC00 + n: bytes([n]).decode("cp1252", "ignore") or chr(n) for n in range(128, 256)
}

NUMBER = re.compile(r"-?((0|[1-9]\d*)(\.\d*)?([eE][-+]?\d+)?|inf|Infinity)|nan|NaN")
# A spreadsheet would run text that starts like this as a formula.
_FORMULA = re.compile(r"'*(\s*[=+\-@]|[\t\r])")


def read_text(path: Path, max_bytes: int, lenient: Callable[[str], bool] | None = None) -> str:
    return decode(read_bytes(path, max_bytes), path, lenient)


def read_bytes(path: Path, max_bytes: int) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"can't read {path}: it is a folder or a device, and no file")
        if (size := path.stat().st_size) > max_bytes:
            raise InputError(f"{path} has {size:,} bytes, and the limit is {max_bytes:,}")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"can't read {path}: {error.strerror}") from None


def decode(
    data: bytes, path: Path, lenient: Callable[[str], bool] | None = None, encoding: str = ""
) -> str:
    """A file's text, with any byte-order mark gone and every line end turned into `\\n`.

    A code page is never guessed, unless `lenient` says that the text's odd letters don't matter.
    """
    text = _in_encoding(data, path, encoding) if encoding else _in_unicode(data, path, lenient)
    if "\0" in text:
        raise InputError(f"{path} isn't a text file")
    return text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")


def _in_encoding(data: bytes, path: Path, encoding: str) -> str:
    try:
        return data.decode(encoding).removeprefix("\ufeff")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: this isn't text in {encoding}") from None
    except (LookupError, ValueError):
        raise InputError(
            f"unknown encoding {encoding!r}; some are utf-8, cp1250, mac-roman and shift-jis"
        ) from None


def _in_unicode(data: bytes, path: Path, lenient: Callable[[str], bool] | None) -> str:
    encoding = _encoding(data)
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        # Byte by byte, in case a stray one is all that is wrong with a file in UTF-8.
        text = data.decode("utf-8-sig", "surrogateescape").translate(_WINDOWS_1252)
        if encoding == "utf-8-sig" and lenient and lenient(text):
            return text
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}, line {line}: this isn't {encoding.removesuffix('-sig').upper()} text; "
            "save the file as plain text in UTF-8"
        ) from None


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Unmarked UTF-16 shows by the zero half of its first, Latin, character.
    if len(data) >= 2 and (data[0] == 0) != (data[1] == 0):
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return "utf-8-sig"


def guarded(text: str) -> str:
    """Text that stays text when a spreadsheet opens it."""
    return f"'{text}" if _FORMULA.match(text) and not NUMBER.fullmatch(text) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text
