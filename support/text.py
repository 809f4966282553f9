"""Reading text files as people save them."""

import codecs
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


def read_text(path: Path, max_bytes: int, lenient: Callable[[str], bool] | None = None) -> str:
    """The file's text, with any byte-order mark gone and every line end turned into `\\n`.

    A code page is never guessed, unless `lenient` says that the text's odd letters don't matter.
    """
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"can't read {path}: it is a folder or a device, and no file")
        if (size := path.stat().st_size) > max_bytes:
            raise InputError(f"{path} has {size:,} bytes, and the limit is {max_bytes:,}")
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"can't read {path}: {error.strerror}") from None
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        text = data.decode("cp1252", errors="replace")
        if not (lenient and lenient(text)):
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"{path}, line {line}: this isn't {encoding.removesuffix('-sig').upper()} text; "
                "save the file as plain text in UTF-8"
            ) from None
    if "\0" in text:
        raise InputError(f"{path} isn't a text file")
    return text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Unmarked UTF-16 shows by the zero half of its first, Latin, character.
    if len(data) >= 2 and (data[0] == 0) != (data[1] == 0):
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return "utf-8-sig"
