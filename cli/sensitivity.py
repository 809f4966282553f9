"""`allerta sensitivity`."""

from __future__ import annotations

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from allerta.cli.analysis import (
    ExperimentFile,
    ModelOption,
    Ranges,
    Resume,
    Scheduler,
    Workers,
    default_file,
    experiment_from_flags,
    saying_how_to_resume,
)
from allerta.cli.common import AsJson, Engine, Notes, Overwrite, Seed, Set, Steps, columns, say
from allerta.cli.pictures import NoPlot, Picture, checked_picture, save_figure

if TYPE_CHECKING:
    from allerta.batch.analysis.sensitivity import Sensitivity


def sensitivity(
    file: ExperimentFile = None,
    model: ModelOption = None,
    ranges: Ranges = None,
    metric: Annotated[
        str | None, typer.Option(metavar="NAME", help="Or a formula; by default, the first.")
    ] = None,
    samples: Annotated[
        int | None,
        typer.Option(metavar="N", help="512 by default; each takes 2 (ranges + 2) runs."),
    ] = None,
    fixed: Set = None,
    steps: Steps = None,
    seed: Seed = None,
    engine: Engine = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    as_json: AsJson = False,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The CSV of the runs; by default a free name."),
    ] = None,
    plot: Picture = None,
    no_plot: NoPlot = False,
    resume: Resume = False,
    overwrite: Overwrite = False,
) -> int:
    """Find how much of a result's variance is due to each parameter, and how much to chance."""
    from allerta import batch

    experiment = experiment_from_flags(
        file, model, fixed, ranges, samples=samples, steps=steps, seed=seed, engine=engine
    )
    out = out or default_file(experiment, "sensitivity", latest=resume or overwrite)
    # The picture beside the results is theirs, and so is drawn anew on resuming.
    may_replace = overwrite or (resume and plot is None)
    picture = None if no_plot else checked_picture(plot or out.with_suffix(".png"), may_replace)
    with saying_how_to_resume(out):
        found = batch.sensitivity(
            experiment,
            metric,
            out=out,
            workers=workers,
            scheduler=scheduler,
            resume=resume,
            overwrite=overwrite,
        )
    Notes.say()
    print(_as_json(found) if as_json else _table(found), flush=True)
    if picture:
        save_figure(found.plot(), picture, may_replace)
    say(f"seed {found.seed}; results in {out}" + (f", {picture}" if picture else ""))
    return 1 if (found.runs["stop_reason"] == "failed").any() else 0


def _as_json(found: Sensitivity) -> str:
    document: dict[str, object] = {}
    for kind in ("first", "total"):
        ends = found.indices[[f"{kind}_low", f"{kind}_high"]]
        document[kind] = found.indices[kind].to_dict()
        document[f"{kind}_interval"] = dict(zip(ends.index, ends.to_numpy().tolist(), strict=True))
    document |= {"chance": found.chance, "chance_interval": found.chance_interval}
    return json.dumps(
        document | {"metric": found.metric, "runs": len(found.runs), "seed": found.seed}
    )


def _table(found: Sensitivity) -> str:
    rows = [[found.metric, "first order", "95% interval", "total", "95% interval"]]
    for name, *shares in found.indices.sort_values("total", ascending=False).itertuples():
        rows.append([name, *_with_interval(*shares[:3]), *_with_interval(*shares[3:])])
    rows.append(["(chance)", "", "", *_with_interval(found.chance, *found.chance_interval)])
    return columns(rows)


def _with_interval(share: float, low: float, high: float) -> tuple[str, str]:
    return f"{share:.3f}", f"{low:.3f} to {high:.3f}"
