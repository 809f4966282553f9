"""Options and output that several subcommands share."""

import logging
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, ClassVar, TypeVar

import typer

from allerta.support.errors import InputError

Value = TypeVar("Value")

MODEL_HELP = "A library name, file.py:Class or package.module:Class."

ModelArgument = Annotated[str | None, typer.Argument(metavar="[MODEL]", help=MODEL_HELP)]
Set = Annotated[
    list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Fix a parameter.")
]
Seed = Annotated[int | None, typer.Option(metavar="N", help="By default one is chosen and shown.")]
Steps = Annotated[int | None, typer.Option(metavar="N", help="Stop a run after this many ticks.")]
Engine = Annotated[
    str | None,
    typer.Option(
        metavar="auto|compiled|python", help="compiled fails where auto would use Python."
    ),
]
Parameters = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="A TOML file of NAME = VALUE; --set overrides it."),
]
Encoding = Annotated[
    str | None, typer.Option(metavar="NAME", help="Of a file that isn't Unicode, such as cp1250.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print everything, as JSON.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace files that exist.")]


def say(message: str) -> None:
    """Tell the user, on standard error, over any progress bar."""
    if sys.stderr.isatty():
        # With spaces, since older Windows consoles show an escape code as it is.
        message = "\r" + " " * (shutil.get_terminal_size().columns - 1) + "\r" + message
    print(message, file=sys.stderr, flush=True)


class Notes(logging.Handler):
    """What was understood of the input. It is held back, so that a refusal stays one line."""

    held: ClassVar[list[str]] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.held.append(record.getMessage())

    @classmethod
    def say(cls) -> None:
        while cls.held:
            say(cls.held.pop(0))


def assignments(flag: str, given: Sequence[str] | None) -> dict[str, str]:
    """The NAME=VALUE pairs of a repeated flag."""
    pairs: dict[str, str] = {}
    for text in given or ():
        name, sign, value = (part.strip() for part in text.partition("="))
        if not (name and sign):
            raise InputError(f"{flag} needs NAME=VALUE, not {text!r}")
        if name in pairs:
            raise InputError(f"{flag} names {name} twice")
        pairs[name] = value
    return pairs


def without_missing(**flags: Value | None) -> dict[str, Value]:
    """The flags that the user gave."""
    return {name: value for name, value in flags.items() if value is not None}


def columns(rows: Sequence[Sequence[str]], indent: str = "") -> str:
    """Rows of text, aligned."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = []
    for row in rows:
        cells = [cell.ljust(width) for cell, width in zip(row, widths, strict=True)]
        lines.append((indent + "  ".join(cells)).rstrip())
    return "\n".join(lines)
