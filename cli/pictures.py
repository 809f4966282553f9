"""Naming and saving the pictures that several subcommands draw."""

from __future__ import annotations

import contextlib
import io
import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from allerta.support.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from allerta.batch.results.files import OutputFile

FORMATS = (".png", ".svg", ".pdf")

Picture = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A .png, .svg or .pdf; by default a free name.")
]
NoPlot = Annotated[bool, typer.Option("--no-plot", help="Draw no picture.")]


def picture_name(given: Path | None, default: Path, overwrite: bool) -> Path:
    """The name that was given, or else a free one."""
    if given is not None:
        return checked_picture(given, overwrite)
    return next(path for path in numbered(default) if overwrite or not path.exists())


def checked_picture(path: Path, overwrite: bool, formats: tuple[str, ...] = FORMATS) -> Path:
    """Refuse a name that can't be written, before any long work."""
    if path.suffix.lower() not in formats:
        raise InputError(f"can't draw {path}: its name must end in {', '.join(formats)}")
    if not path.parent.is_dir():
        raise InputError(f"can't write {path}: there is no folder {path.parent}")
    if path.exists() and not overwrite:
        raise InputError(f"{path} already exists; choose another name, or add --overwrite")
    return path


def numbered(path: Path) -> Iterator[Path]:
    """`name.csv`, `name-2.csv`, `name-3.csv` and so on."""
    yield path
    for number in itertools.count(2):
        yield path.with_stem(f"{path.stem}-{number}")


@contextlib.contextmanager
def claimed(path: Path, overwrite: bool) -> Iterator[OutputFile]:
    """The file is left as it was, or not there, unless it is started."""
    from allerta.batch.results.files import OutputFile

    with contextlib.closing(OutputFile(path)) as output:
        if not overwrite:
            output.refuse_to_replace("--overwrite")
        yield output


def save_figure(figure: Figure, path: Path, overwrite: bool) -> None:
    picture = io.BytesIO()
    figure.savefig(picture, format=path.suffix[1:].lower())
    with claimed(path, overwrite) as output:
        output.start()
        output.write(picture.getvalue())
