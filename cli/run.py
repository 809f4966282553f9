"""`allerta run`."""

import contextlib
import itertools
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from allerta.cli.common import (
    Engine,
    ModelArgument,
    Notes,
    Overwrite,
    Seed,
    Set,
    Steps,
    assignments,
    say,
)
from allerta.support.errors import InputError


def run(
    model: ModelArgument = None,
    fixed: Set = None,
    seed: Seed = None,
    steps: Steps = None,
    engine: Engine = None,
    out: Annotated[str, typer.Option(metavar="FILE", help="By default, standard output.")] = "-",
    overwrite: Overwrite = False,
) -> None:
    """Run a model once, and write its metrics at every step as CSV."""
    from allerta.batch import Experiment
    from allerta.batch.cells import tidy_line
    from allerta.batch.files import OutputFile, as_stream
    from allerta.batch.plan import Plan
    from allerta.batch.provenance import input_files

    output: Any = as_stream(out)
    with contextlib.ExitStack() as stack:
        stack.enter_context(contextlib.redirect_stdout(sys.stderr))  # a model's prints aren't CSV
        options = {
            "seed": seed,
            "steps": steps,
            "engine": engine or "auto",
            "set": assignments("--set", fixed),
        }
        plan = Plan(Experiment(model, repetitions=1, measure_every=1, **options))  # type: ignore[arg-type]
        if output is None:
            if Path(out).resolve() in [path.resolve() for path in input_files(plan).values()]:
                raise InputError(f"{out} is an input of the run")
            output = stack.enter_context(contextlib.closing(OutputFile(Path(out))))
            if not overwrite:
                output.refuse_to_replace("--overwrite")
        instance = plan.build(1)
        rows = plan.measurements(instance)
        try:
            # The first tick is where bad input can still show, so no file is touched before it.
            first = list(itertools.islice(rows, 2))
            Notes.say()
            if isinstance(output, OutputFile):
                output.start()
            for row in itertools.chain([["step", *plan.metric_columns()]], first, rows):
                output.write(tidy_line(row).encode(errors="backslashreplace"))
        except Exception as error:
            if seed is None and not isinstance(error, InputError | BrokenPipeError):
                say(f"seed {instance.seed}: failed after step {instance.ticks}")
            raise
    say(f"seed {instance.seed}: stopped at step {instance.ticks} ({instance.stop_reason})")
