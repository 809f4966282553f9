"""`allerta sweep`: its options, and how they make an experiment."""

from __future__ import annotations

import dataclasses
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from allerta.cli.analysis import Ranges, default_file
from allerta.cli.common import (
    MODEL_HELP,
    Engine,
    Overwrite,
    Parameters,
    Seed,
    Set,
    Steps,
    assignments,
    without_missing,
)
from allerta.cli.pictures import NoPlot
from allerta.cli.starting import import_for_good
from allerta.support.errors import InputError

if TYPE_CHECKING:
    from allerta.batch import Experiment

_NETLOGO_MODELS = (".nlogo", ".nlogox", ".nlogo3d", ".nlogox3d")


def _option(*names: str, value: str | None = None, help: str) -> object:
    return typer.Option(*names, metavar=value, help=help, show_default=False)


def sweep(
    file: Annotated[
        Path | None,
        typer.Argument(
            metavar="[EXPERIMENT]", help="A TOML, .nlogo, .nlogox or setup file, or a manifest."
        ),
    ] = None,
    model: Annotated[list[str] | None, _option("--model", value="MODEL", help=MODEL_HELP)] = None,
    fixed: Set = None,
    parameters: Parameters = None,
    vary: Annotated[
        list[str] | None,
        _option(value="NAME=VALUES", help="first:step:last, [first step last] or a,b,c."),
    ] = None,
    ranges: Ranges = None,
    samples: Annotated[
        int | None, _option(value="N", help="Settings to take from the ranges.")
    ] = None,
    design: Annotated[
        str | None, _option(value="sobol|latin|random", help="How to take them; sobol by default.")
    ] = None,
    settings: Annotated[
        str | None, _option(value="FILE", help="A table with a row for each setting.")
    ] = None,
    repetitions: Annotated[
        int | None, _option(value="N", help="Runs of each setting; 10 by default.")
    ] = None,
    steps: Steps = None,
    seed: Seed = None,
    stop_when: Annotated[
        str | None, _option(value="CONDITION", help="Such as 'prevalence > 0.5'.")
    ] = None,
    metric: Annotated[
        list[str] | None, _option(value="NAME", help="Record only this metric; repeat for more.")
    ] = None,
    measure_every: Annotated[
        int | None, _option(value="N", help="Also measure every N steps.")
    ] = None,
    measure_when: Annotated[
        str | None, _option(value="CONDITION", help="Also measure when this holds.")
    ] = None,
    agent_field: Annotated[
        list[str] | None, _option(value="NAME", help="Save its final value for every agent.")
    ] = None,
    engine: Engine = None,
    workers: Annotated[
        int | None,
        _option("--workers", "--threads", value="N", help="By default, one for each core."),
    ] = None,
    timeout: Annotated[
        float | None, _option(value="SECONDS", help="Fail a run that takes longer.")
    ] = None,
    scheduler: Annotated[
        str | None, _option(value="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    out: Annotated[
        str | None, _option(value="FILE", help="The tidy CSV, or - for standard output.")
    ] = None,
    table: Annotated[str | None, _option(value="FILE", help="BehaviorSpace's table.")] = None,
    spreadsheet: Annotated[
        str | None, _option(value="FILE", help="BehaviorSpace's spreadsheet.")
    ] = None,
    stats: Annotated[str | None, _option(value="FILE", help="BehaviorSpace's stats.")] = None,
    lists: Annotated[str | None, _option(value="FILE", help="BehaviorSpace's lists.")] = None,
    setup_file: Annotated[
        Path | None, _option(value="FILE", help="BehaviorSpace's setup file.")
    ] = None,
    name: Annotated[
        str | None, _option("--experiment", value="NAME", help="Which one of a NetLogo file's.")
    ] = None,
    skip_unmapped: Annotated[
        bool, _option("--skip-unmapped", help="Run without what NetLogo has and the model lacks.")
    ] = False,
    reference: Annotated[
        bool, _option("--reference", help="Start from the model's own reference experiment.")
    ] = False,
    resume: Annotated[bool, _option("--resume", help="Finish an interrupted sweep.")] = False,
    overwrite: Overwrite = False,
    no_plot: NoPlot = False,
    dry_run: Annotated[
        bool, _option("--dry-run", help="Check, show the number of runs, and stop.")
    ] = False,
) -> int:
    """Run a model over many settings, on all cores.

    With no experiment, no model and no values, this is the reference experiment.
    """
    import_for_good("allerta.batch")
    from allerta.batch.design.description import with_values
    from allerta.batch.design.files import read_parameters
    from allerta.batch.design.plan import Plan
    from allerta.batch.running.sweep import Sweep
    from allerta.cli.sweep_report import run_and_report

    if workers is not None and workers < 1:
        raise InputError(f"--workers must be at least 1, not {workers}")
    file, chosen_model = _file_and_model(file, setup_file, model or [])

    # The experiment is changed by the --parameters file, and then by the flags.
    changes = read_parameters(parameters) if parameters else {}
    values_in_file = changes.pop("set", {})
    model_in_file = changes.pop("model", None)
    chosen_model = chosen_model or model_in_file
    changes |= without_missing(
        samples=samples,
        design=design,
        settings=settings,
        repetitions=repetitions,
        steps=steps,
        seed=seed,
        engine=engine,
        stop_when=stop_when,
        metrics=metric,
        agent_fields=agent_field,
        measure_every=measure_every,
        measure_when=measure_when,
    )
    is_bare = not (file or chosen_model or fixed or vary or ranges or settings or parameters)

    _check_file(file, name, reference)
    widgets = _model_with_widgets(model or []) if setup_file else None
    experiment = _load(file, name, chosen_model, skip_unmapped, is_bare or reference, widgets)
    targets = without_missing(
        tidy=out, table=table, spreadsheet=spreadsheet, stats=stats, lists=lists
    )
    if not targets:
        targets["tidy"] = str(default_file(experiment, "sweep", latest=resume or overwrite))
    if resume and is_bare:
        experiment = _interrupted_experiment(targets, must_exist=not changes) or experiment
    if file and not (resume or chosen_model):
        _warn_if_changed_since(file, experiment)
    experiment = with_values(experiment, values_in_file, vary={})
    experiment = with_values(
        experiment,
        assignments("--set", fixed),
        assignments("--vary", vary),
        assignments("--range", ranges),
    )
    plan = Plan(dataclasses.replace(experiment, **changes))

    if dry_run:
        plan.require_samples()
        order = plan.design
        print(f"{order.runs} runs ({order.settings} settings, {order.repetitions} repetitions)")
        return 0
    prepared = Sweep(
        plan,
        targets,
        workers=workers,
        timeout=timeout,
        scheduler=scheduler,
        resume=resume,
        overwrite=overwrite,
        progress=True,
    )
    return run_and_report(prepared, draw=not no_plot, overwrite=overwrite)


def _file_and_model(
    file: Path | None, setup_file: Path | None, models: list[str]
) -> tuple[Path | None, str | None]:
    """As in BehaviorSpace, --model may also be the NetLogo model that holds the experiment."""
    netlogo = [Path(name) for name in models if name.lower().endswith(_NETLOGO_MODELS)]
    ours = [name for name in models if not name.lower().endswith(_NETLOGO_MODELS)]
    if len(ours) > 1:
        raise InputError("--model names more than one model")
    files = [file] if file else []
    files += [setup_file] if setup_file else netlogo  # a setup file replaces the model's own
    if len(files) > 1:
        raise InputError(f"give one experiment file, not both {files[0]} and {files[1]}")
    return (files[0] if files else None), (ours[0] if ours else None)


def _model_with_widgets(models: list[str]) -> Path | None:
    """The NetLogo model that goes with a setup file."""
    for name in models:
        if name.lower().endswith(_NETLOGO_MODELS):
            if Path(name).is_file():
                return Path(name)
            warnings.warn(f"there is no {name}, so its widgets' values aren't used", stacklevel=1)
    return None


def _check_file(file: Path | None, name: str | None, reference: bool) -> None:
    from allerta.batch.loading import library

    if file is None:
        if name is not None:
            raise InputError("--experiment needs a NetLogo model or a --setup-file to look in")
        return
    looks_like_a_model = ".py" in file.name or str(file) in library()
    if looks_like_a_model and not file.exists():
        raise InputError(f"{file} is no experiment file; for a model, write --model {file}")
    if reference:
        raise InputError("give either an experiment file or --reference")


def _load(
    file: Path | None,
    name: str | None,
    model: str | None,
    skip_unmapped: bool,
    reference: bool,
    widgets: Path | None,
) -> Experiment:
    """The experiment to start from, with its model loaded so that a user's file runs only once."""
    from allerta.batch import Experiment
    from allerta.batch.loading import load_model

    if file:
        experiment = Experiment.load(
            file, name, model=model, skip_unmapped=skip_unmapped, widgets_from=widgets
        )
        return dataclasses.replace(experiment, model=load_model(experiment.model))
    loaded = load_model(model)
    return Experiment(loaded, **loaded.reference_experiment) if reference else Experiment(loaded)


def _interrupted_experiment(targets: dict[str, str], must_exist: bool) -> Experiment | None:
    """The experiment in the manifest beside the first target that is a file, if one is."""
    from allerta.batch import Experiment
    from allerta.batch.results.manifest import manifest_path

    files = [path for path in map(Path, targets.values()) if path.name not in ("-", "")]
    if not files:
        return None
    manifest = manifest_path(files[0])
    if manifest.exists():
        return Experiment.load(manifest)
    if must_exist:
        raise InputError(f"can't resume {files[0]}: {manifest} is missing")
    return None


def _warn_if_changed_since(file: Path, experiment: Experiment) -> None:
    """If the file is a manifest, whoever repeats its sweep expects the same numbers."""
    from allerta.batch.design.plan import Plan
    from allerta.batch.results.manifest import new_manifest, read_manifest
    from allerta.batch.results.resuming import changed_ingredients

    try:
        then, now = read_manifest(file), new_manifest(Plan(experiment), {})
    except InputError:  # it is no manifest, or the sweep itself will say what is wrong
        return
    for change in changed_ingredients(then, now):
        warnings.warn(f"results may differ from those of {file}: {change}", stacklevel=1)
