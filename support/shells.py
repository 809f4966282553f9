"""Writing a command so that the user can paste it into their shell."""

import contextlib
import functools
import re
import shlex
import sys
from collections.abc import Callable, Iterable

import psutil

_NEEDS_NO_QUOTES = re.compile(r"[\w./\\:=+-]+")
_BACKSLASHES_BEFORE_A_QUOTE = re.compile(r'(\\*)"')


def command_line(words: Iterable[str]) -> str:
    quote = _QUOTING[_windows_shell()] if sys.platform == "win32" else shlex.quote
    return " ".join(map(quote, words))


@functools.cache
def _windows_shell() -> str:
    """The nearest shell that this process descends from. Most others read cmd's quotes too."""
    with contextlib.suppress(psutil.Error, OSError):
        for parent in psutil.Process().parents():
            name = parent.name().lower().removesuffix(".exe")
            if name in _QUOTING:
                return name
    return "cmd"


def _for_cmd(word: str) -> str:
    if _NEEDS_NO_QUOTES.fullmatch(word):
        return word
    # cmd expands %NAME% even in quotes, but leaves %"NAME"% as it is.
    return "%".join(_in_double_quotes(part) if part else "" for part in word.split("%")) or '""'


def _in_double_quotes(text: str) -> str:
    """As a Windows program reads it: quotes are doubled, and so are backslashes before a quote."""
    doubled = _BACKSLASHES_BEFORE_A_QUOTE.sub(r'\1\1""', text + '"')
    return '"' + doubled[:-1]


def _for_powershell(word: str) -> str:
    if _NEEDS_NO_QUOTES.fullmatch(word):
        return word
    # It takes typographic apostrophes for quotes too.
    return "'" + re.sub("['\u2018-\u201b]", r"\g<0>\g<0>", word) + "'"


def _for_old_powershell(word: str) -> str:
    """Version 5, which comes with Windows, passes double quotes on without escaping them."""
    return _for_powershell(_BACKSLASHES_BEFORE_A_QUOTE.sub(r'\1\1\\"', word))


_QUOTING: dict[str, Callable[[str], str]] = {
    "cmd": _for_cmd,
    "pwsh": _for_powershell,
    "powershell": _for_old_powershell,
    "bash": shlex.quote,  # which comes with Git
}
