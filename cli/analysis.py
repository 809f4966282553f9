"""Options of the commands that sample ranges, and the experiment that those make."""

from __future__ import annotations

import contextlib
import dataclasses
import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from allerta.cli.common import MODEL_HELP, assignments, say, without_missing
from allerta.cli.pictures import numbered

if TYPE_CHECKING:
    from allerta.batch import Experiment

ExperimentFile = Annotated[
    Path | None, typer.Argument(metavar="[EXPERIMENT]", help="A TOML file; flags override it.")
]
ModelOption = Annotated[str | None, typer.Option("--model", metavar="MODEL", help=MODEL_HELP)]
Ranges = Annotated[
    list[str] | None,
    typer.Option("--range", metavar="NAME=LOW:HIGH", help="Or LOW:HIGH:log, or choices as a,b,c."),
]
Workers = Annotated[int | None, typer.Option(metavar="N", min=1, help="By default, all cores.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")]
Resume = Annotated[bool, typer.Option("--resume", help="Go on after an interruption.")]


def experiment_from_flags(
    file: Path | None,
    model: str | None,
    fixed: list[str] | None,
    ranges: list[str] | None,
    **fields: Any,
) -> Experiment:
    """The file's experiment, if there is one, with whatever the flags give in its place."""
    from allerta.batch import Experiment
    from allerta.batch.design.description import with_values
    from allerta.batch.loading import load_model

    experiment = Experiment.load(file, model=model) if file else Experiment(model)
    experiment = with_values(
        experiment, assignments("--set", fixed), {}, assignments("--range", ranges)
    )
    changes: dict[str, Any] = without_missing(model=load_model(experiment.model), **fields)
    return dataclasses.replace(experiment, **changes)


def default_file(experiment: Experiment, purpose: str, latest: bool) -> Path:
    """A name that is still free, or else the latest one that was used."""
    from allerta.batch.loading import load_model, short_name

    names = numbered(Path(f"{short_name(load_model(experiment.model))}-{purpose}.csv"))
    if latest:
        return next(path for path, after in itertools.pairwise(names) if not _is_used(after))
    return next(path for path in names if not _is_used(path))


def _is_used(path: Path) -> bool:
    return path.exists() or path.with_suffix(".png").exists()


@contextlib.contextmanager
def saying_how_to_resume(results: Path) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        say(f"interrupted; to go on, repeat the command with --resume ({results})")
        raise
