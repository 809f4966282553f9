"""`allerta calibrate`."""

from __future__ import annotations

import itertools
import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from allerta.cli.analysis import (
    ExperimentFile,
    ModelOption,
    Ranges,
    Resume,
    Scheduler,
    Workers,
    experiment_from_flags,
)
from allerta.cli.common import (
    AsJson,
    Encoding,
    Engine,
    Notes,
    Overwrite,
    Seed,
    Set,
    assignments,
    columns,
    say,
)
from allerta.cli.pictures import NoPlot, checked_picture, numbered, save_figure
from allerta.support.errors import InputError

if TYPE_CHECKING:
    from allerta.batch.analysis.calibration import Calibration


def _option(*names: str, value: str, help: str) -> object:
    return typer.Option(*names, metavar=value, help=help, show_default=False)


def calibrate(
    data: Annotated[
        Path, typer.Argument(metavar="DATA", help="A table of observed metrics, by step or date.")
    ],
    file: ExperimentFile = None,
    model: ModelOption = None,
    ranges: Ranges = None,
    fixed: Set = None,
    samples: Annotated[
        int | None, _option(value="N", help="Runs in all; 10,000 by default.")
    ] = None,
    metric: Annotated[
        list[str] | None, _option(value="NAME", help="Fit only these metrics.")
    ] = None,
    roles: Annotated[
        str, _option("--columns", value="METRIC=COLUMN", help="Such as 'infectious=in_bed'.")
    ] = "",
    where: Annotated[
        list[str] | None, _option(value="COLUMN=VALUE", help="Fit only these rows.")
    ] = None,
    start: Annotated[
        str | None, _option("--from", value="DATE", help="Leave out the rows before this.")
    ] = None,
    end: Annotated[
        str | None, _option("--to", value="DATE", help="Leave out the rows after this.")
    ] = None,
    encoding: Encoding = None,
    steps_per_unit: Annotated[
        str, _option(value="N", help="Steps in a day, or in the data's own unit; 1 by default.")
    ] = "1",
    first_step: Annotated[
        int | None, _option(value="N", help="The step of the first row; 0 for dates.")
    ] = None,
    steps: Annotated[
        int | None, _option(value="N", help="Predict up to this step, beyond the data.")
    ] = None,
    seed: Seed = None,
    engine: Engine = None,
    workers: Workers = None,
    timeout: Annotated[
        float | None, _option(value="SECONDS", help="Fail a run that takes longer.")
    ] = None,
    scheduler: Scheduler = None,
    out: Annotated[
        Path | None, _option(value="FILE", help="The posterior sample; by default a free name.")
    ] = None,
    plot: Annotated[
        Path | None, _option(value="FILE", help="A .png, .svg or .pdf; by default beside --out.")
    ] = None,
    no_plot: NoPlot = False,
    as_json: AsJson = False,
    resume: Resume = False,
    overwrite: Overwrite = False,
) -> int:
    """Fit a model's parameters to observed series."""
    from allerta.batch.analysis import calibration
    from allerta.batch.analysis.calibration_files import rounds_folder
    from allerta.batch.analysis.rounds import RoundFailed
    from allerta.batch.results.files import WriteError

    experiment = experiment_from_flags(
        file,
        model,
        fixed,
        ranges,
        samples=samples,
        metrics=metric,
        steps=steps,
        seed=seed,
        engine=engine,
    )
    out = out or _default_file(data, latest=resume or overwrite)
    if not out.name:
        raise InputError(f"can't write {out}: it is a folder")
    folder = rounds_folder(out)
    may_replace = overwrite or (resume and folder.exists())
    picture = None if no_plot else checked_picture(plot or out.with_suffix(".png"), may_replace)
    if picture == out:
        raise InputError(f"{out} is the name of the plot; end the sample's name in .csv")
    how_to_go_on = f"to go on, repeat the command with --resume ({out})"
    try:
        found = calibration.calibrate(
            experiment,
            data,
            out,
            columns=roles,
            where=assignments("--where", where),
            start=start,
            end=end,
            encoding=encoding or "",
            steps_per_unit=steps_per_unit,
            first_step=first_step,
            workers=workers,
            timeout=timeout,
            scheduler=scheduler,
            resume=resume,
            overwrite=overwrite,
        )
    except KeyboardInterrupt:
        say(f"interrupted; {how_to_go_on}")
        return 130
    except BrokenPipeError:  # a kind of ConnectionError, but the reader has merely had enough
        raise
    except (RoundFailed, WriteError, ConnectionError) as error:
        say(f"error: {error}; {how_to_go_on}")
        return 1
    Notes.say()
    say(
        f"seed {found.seed}; the posterior rests on about {found.effective_size:.0f} runs; "
        f"{found.inside_band} of {found.observations} observations are inside the 95% band"
    )
    if picture:
        save_figure(found.plot(), picture, may_replace)
    say(f"wrote {', '.join(str(path) for path in (out, picture, folder) if path)}")
    print(_as_json(found) if as_json else _table(found))
    return 1 if found.failed_runs else 0


def _default_file(data: Path, latest: bool) -> Path:
    """A name that is still free, or else the latest one that was used."""
    from allerta.batch.analysis.calibration_files import rounds_folder

    def is_used(path: Path) -> bool:
        return any(one.exists() for one in (path, path.with_suffix(".png"), rounds_folder(path)))

    names = numbered(Path(f"{data.stem}-posterior.csv"))
    if latest:
        return next(path for path, after in itertools.pairwise(names) if not is_used(after))
    return next(path for path in names if not is_used(path))


def _shares_of_choices(found: Calibration, name: str) -> dict[str, float]:
    from allerta.core.parameters import spell

    values = found.posterior[name].map(spell)
    return {one: float((values == one).mean()) for one in map(spell, found.ranges[name].choices)}


def _as_json(found: Calibration) -> str:
    from allerta.batch.design.plain import plain

    parameters: dict[str, dict[str, Any]] = {}
    for name, one in found.ranges.items():
        parameters[name] = {str(k): plain(v) for k, v in found.parameters.loc[name].items()}
        if one.choices:
            parameters[name]["shares"] = _shares_of_choices(found, name)
    others = ("observations", "inside_band", "effective_size", "adjusted", "runs", "failed_runs")
    document = {key: getattr(found, key) for key in (*others, "seed", "warnings")}
    return json.dumps({"parameters": parameters, **document})


def _table(found: Calibration) -> str:
    rows = [("parameter", "median", "95% interval")]
    for name, one in found.ranges.items():
        if one.choices:
            shares = _shares_of_choices(found, name).items()
            rows.append((name, "", ", ".join(f"{choice} {share:.0%}" for choice, share in shares)))
        else:
            median, low, high = _distinct(found.parameters.loc[name].tolist())
            rows.append((name, median, f"{low} to {high}"))
    return columns(rows)


def _distinct(numbers: list[float]) -> list[str]:
    """With three digits, or as many more as it takes to tell them apart."""
    for digits in range(3, 13):
        texts = [f"{float(f'{number:.{digits}g}'):.12g}" for number in numbers]
        if len(set(texts)) == len(set(numbers)):
            break
    return texts
