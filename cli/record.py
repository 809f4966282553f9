"""`allerta record`."""

import contextlib
import sys
import warnings
from pathlib import Path
from typing import Annotated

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
    say,
)
from allerta.cli.one_run import model_and_file, naming_the_seed, plan_of, say_the_end
from allerta.cli.pictures import checked_picture, claimed
from allerta.support.errors import InputError

FORMATS = (".gif", ".mp4", ".webm", ".html")


def record(
    out: Annotated[Path, typer.Option(metavar="FILE", help="A .gif, .mp4, .webm or .html.")],
    model: ModelArgument = None,
    fixed: Set = None,
    parameters: Parameters = None,
    seed: Seed = None,
    steps: Steps = None,
    engine: Engine = None,
    colour: Annotated[
        str, typer.Option("--colour", "--color", metavar="FIELD", help="Colour the agents by this.")
    ] = "",
    log: Annotated[bool, typer.Option("--log", help="Put --colour on a log scale.")] = False,
    label: Annotated[
        str, typer.Option(metavar="FIELD", help="Write this beside each agent; off for nothing.")
    ] = "",
    trails: Annotated[
        bool | None, typer.Option(help="Show where turtles have been; by default, as declared.")
    ] = None,
    histogram: Annotated[str, typer.Option(metavar="FIELD", help="Add a histogram of this.")] = "",
    width: Annotated[
        int | None, typer.Option(metavar="PIXELS", help="Of a GIF or a video; the height follows.")
    ] = None,
    fps: Annotated[float, typer.Option(metavar="N", help="Frames a second.")] = 10,
    frames: Annotated[
        int,
        typer.Option(metavar="N", min=1, help="A run of more ticks is thinned to at most these."),
    ] = 400,
    overwrite: Overwrite = False,
) -> None:
    """Run a model once, and save it as a GIF, a video, or a web page that replays it."""
    checked_picture(out, overwrite, FORMATS)
    if log and not colour:
        raise InputError("--log needs --colour, to name the field that has the scale")
    from allerta.batch.design.provenance import input_files
    from allerta.batch.results.files import refuse_if_taken
    from allerta.web.drawing.choices import OFF, Choices
    from allerta.web.sharing import recorder
    from allerta.web.sharing.film import film_of
    from allerta.web.sharing.formats import Format

    kind = Format(out.suffix[1:].lower(), width, fps)
    trail = {None: "", True: "on", False: OFF}[trails]
    choices = Choices(colour, "log" if log else "", label, trail, histogram)
    model, parameters = model_and_file(model, parameters)
    with contextlib.redirect_stdout(sys.stderr):  # as in `run`, for a model's prints
        plan = plan_of(parameters, fixed, model=model, seed=seed, steps=steps, engine=engine)
        refuse_if_taken(out, [*input_files(plan).values(), *filter(None, [parameters])], "run")
        with claimed(out, overwrite) as output:
            run = recorder.start(plan, choices, frames)
            kind.try_on(film_of(run))
            with naming_the_seed(run.model, seed):
                recorder.finish(run)
            Notes.say()
            say_the_end(run.model)
            if recorder.lacks_degree(run, choices):
                warnings.warn("these agents have no links, so no degree is shown", stacklevel=1)
            film = film_of(run)
            content = kind.file_of(film, _show_progress)
            output.start()
            output.write(content)
    count = len(film.pictures)
    say(f"wrote {out}: {count} frame{'' if count == 1 else 's'}, {len(content) / 1e6:.2f} MB")
    if film.stride > 1:
        is_for_memory = run.model.ticks // (film.stride // 2) <= frames
        why = "to save memory" if is_for_memory else f"to keep within --frames {frames}"
        say(
            f"it shows only one tick in {film.stride} and the last, {why}; the charts have them all"
        )


def _show_progress(share: float) -> None:
    if sys.stderr.isatty():
        print(f"\rdrawing: {share:.0%}", end="", file=sys.stderr, flush=True)
