"""What `allerta sweep` says and draws while and after it runs."""

from __future__ import annotations

import math
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from allerta.batch.plots import label_of, plot_means, plot_results, plot_sampled
from allerta.batch.results.files import WriteError
from allerta.batch.results.summary import Summary
from allerta.batch.running.sweep import Sweep
from allerta.cli.common import Notes, columns, say
from allerta.cli.pictures import save_figure
from allerta.cli.starting import import_for_good
from allerta.core import InputError
from allerta.core.parameters import spell

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SETTINGS_SHOWN = 100
_SAMPLED_SETTINGS_SHOWN = 10
_MOST_SETTINGS_AS_SERIES = 12
_LARGEST_FILE_READ_BACK = 50_000_000


def run_and_report(sweep: Sweep, draw: bool, overwrite: bool) -> int:
    """Do the sweep, and give the exit status."""
    storage = sweep.storage
    picture = storage.main.with_suffix(".png") if storage.main and draw else None
    how_to_go_on = ""
    if storage.main:
        how_to_go_on = f"; to go on, repeat the command with --resume ({storage.main})"
    with storage:
        if picture in storage.paths.values():
            raise InputError(f"{picture} is the name of the plot; end the results' name in .csv")
        if picture and picture.exists() and not (overwrite or storage.resuming):
            raise InputError(f"{picture} already exists; choose another name, or add --overwrite")
        Notes.say()
        try:
            sweep.run()
        except KeyboardInterrupt:
            say(f"interrupted after {_runs(sweep, sweep.done)}{how_to_go_on}")
            return 130
        except BrokenPipeError:  # a kind of ConnectionError, but the reader has merely had enough
            raise
        except (WriteError, ConnectionError) as error:
            say(f"error: {error}{how_to_go_on}")
            return 1
    _report(sweep, picture)
    return 1 if sweep.failed else 0


def _runs(sweep: Sweep, count: int) -> str:
    return f"{count:,} of {sweep.plan.design.runs:,} runs"


def _report(sweep: Sweep, picture: Path | None) -> None:
    if sweep.recovered:
        say(f"{_runs(sweep, sweep.recovered)} were already done")
    summary = sweep.summaries[0]
    table = summary.table()
    if len(table):
        say(_summary_text(summary, table))

    written = list(sweep.storage.paths.values())
    # A sweep that had already finished has no summary, and keeps the picture that it has.
    if picture and (len(table) or not picture.exists()):
        try:
            figure = _draw(sweep, table)
        except InputError as error:
            say(f"no plot: {error}")
        else:
            save_figure(figure, picture, overwrite=True)
            written.append(picture)
    where = f"; results in {', '.join(map(str, written))}" if written else ""
    say(f"seed {sweep.plan.seed}{where}")

    if sweep.failed:
        where = f"; see {sweep.storage.failures_path}" if sweep.storage.failures_path else ""
        say(f"{_runs(sweep, sweep.failed)} failed{where}")


def _summary_text(summary: Summary, table: pd.DataFrame) -> str:
    shown = _SAMPLED_SETTINGS_SHOWN if summary.plan.variables.together else _SETTINGS_SHOWN
    rows = [[*summary.variables, "runs", str(summary.metric), "95% interval"]]
    for key, row in table.head(shown).iterrows():
        values = [spell(value) for value in key] if summary.variables else []
        interval = ""
        if not math.isnan(row["low"]):
            interval = f"{_rounded(row['low'])} to {_rounded(row['high'])}"
        rows.append([*values, str(int(row["count"])), _rounded(row["mean"]), interval])
    text = columns(rows)
    if len(table) > shown:
        text += f"\n(the first {shown} settings)"
    return text


def _rounded(number: float) -> str:
    return f"{number:.4f}" if abs(number) < 10 else f"{number:.6g}"


def _draw(sweep: Sweep, table: pd.DataFrame) -> Figure:
    """From the summary's table; or from the results, where the summary doesn't have enough."""
    import_for_good("matplotlib.figure")
    plan, summary, paths = sweep.plan, sweep.summaries[0], sweep.storage.paths
    results = paths.get("tidy") or paths.get("table")
    if results and results.stat().st_size >= _LARGEST_FILE_READ_BACK:
        results = None
    if sampled := [name for name in plan.variables.together if name in summary.variables]:
        if not results:
            limit = _LARGEST_FILE_READ_BACK // 10**6
            raise InputError(f"samples are drawn from a CSV or a table of less than {limit} MB")
        return plot_sampled(results, sampled, plan.model)
    if results and (plan.measures_along or not len(table)):
        too_many_series = plan.measures_along and plan.design.settings > _MOST_SETTINGS_AS_SERIES
        return plot_results(results, kind="means" if too_many_series else None)
    if not summary.complete or not len(table):
        raise InputError("there are too many settings, or no metric that is a number")
    return plot_means(table, summary.variables, label_of(plan.model, str(summary.metric)))
