"""`allerta run`."""

from __future__ import annotations

import contextlib
import itertools
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, BinaryIO

import typer

from allerta.cli.common import (
    Engine,
    ModelArgument,
    Notes,
    Overwrite,
    Parameters,
    Seed,
    Set,
    Steps,
)
from allerta.cli.one_run import model_and_file, naming_the_seed, plan_of, say_the_end
from allerta.cli.pictures import checked_picture, save_figure
from allerta.cli.starting import import_for_good
from allerta.support.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from allerta.batch.design.plan import Plan
    from allerta.batch.results.files import OutputFile
    from allerta.batch.results.result import Row
    from allerta.core import Model


def run(
    model: ModelArgument = None,
    fixed: Set = None,
    parameters: Parameters = None,
    seed: Seed = None,
    steps: Steps = None,
    engine: Engine = None,
    out: Annotated[str, typer.Option(metavar="FILE", help="By default, standard output.")] = "-",
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the run, with any theory beside it.")
    ] = None,
    print_grid: Annotated[
        bool, typer.Option("--print-grid", help="Print the grid at each step; the CSV needs --out.")
    ] = False,
    overwrite: Overwrite = False,
) -> None:
    """Run a model once, and write its metrics at every step as CSV."""
    picture = checked_picture(plot, overwrite) if plot else None
    import_for_good("allerta.batch")
    from allerta.batch.design.provenance import input_files
    from allerta.batch.results.files import (
        OutputFile,
        destination,
        refuse_if_taken,
        standard_output,
    )

    model, parameters = model_and_file(model, parameters)
    place = destination(out)
    screen = standard_output() if print_grid else None
    with contextlib.ExitStack() as stack:
        stack.enter_context(contextlib.redirect_stdout(sys.stderr))  # a model's prints aren't CSV
        plan = plan_of(parameters, fixed, seed=seed, steps=steps, engine=engine, model=model)

        output: OutputFile | BinaryIO | None
        if isinstance(place, Path):
            also_named = [path for path in (parameters, picture) if path]
            refuse_if_taken(out, [*input_files(plan).values(), *also_named], "run")
            output = stack.enter_context(contextlib.closing(OutputFile(place)))
            if not overwrite:
                output.refuse_to_replace("--overwrite")
        elif print_grid and out == "-":
            output = None  # the grid has standard output to itself
        else:
            output = place

        instance = plan.build(1)
        history = []
        with naming_the_seed(instance, seed):
            for row in _step_and_write(plan, instance, output, screen):
                if picture:
                    history.append(row)
        if picture:
            save_figure(_draw(plan, instance, history), picture, overwrite)
    say_the_end(instance)


def _step_and_write(
    plan: Plan, model: Model, output: OutputFile | BinaryIO | None, screen: BinaryIO | None
) -> Iterator[Row]:
    """Give each row, once it is written to `output` and the grid is printed on `screen`."""
    from allerta.batch.results.cells import tidy_line
    from allerta.batch.results.files import OutputFile, write_all
    from allerta.batch.running.execution import measurements

    def write(row: Row) -> None:
        line = tidy_line(row).encode(errors="backslashreplace")
        if isinstance(output, OutputFile):
            output.write(line)
        elif output:
            write_all(output, line)

    steps = ((row, _as_text(model) if screen else "") for row in measurements(plan, model))
    # The first tick is where bad input can still show, so no file is touched before it.
    first_two = list(itertools.islice(steps, 2))
    Notes.say()
    if isinstance(output, OutputFile):
        output.start()
    write(["step", *plan.columns.metrics])
    for row, grid in itertools.chain(first_two, steps):
        if screen:
            write_all(screen, grid.encode())
        write(row)
        yield row


def _draw(plan: Plan, model: Model, history: list[Row]) -> Figure:
    import pandas as pd

    from allerta.batch.results.predictions import theory_of
    from allerta.plots.theory import plot_run

    table = pd.DataFrame(history, columns=["step", *plan.columns.metrics])
    return plot_run(table, theory_of(model, model.ticks), model.seed)


def _as_text(model: Model) -> str:
    """The first letter of each cell's label in the legend, and a dot for the background."""
    from allerta.core.inspection import grid_width
    from allerta.core.legends import looks

    if not (width := grid_width(model)):
        raise InputError("--print-grid needs a model on a grid")
    legend, places = looks(model)
    letters = ["." if entry.is_background else _initial(entry.label) for entry in legend]
    cells = "".join(letters[place] for place in places.tolist())
    lines = [cells[start : start + width] for start in range(0, len(cells), width)]
    return "\n".join([f"# step {model.ticks}", *lines, "\n"])


def _initial(label: str) -> str:
    return label.upper()[0] if label else "?"
