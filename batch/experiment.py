"""An experiment as users meet it in Python: loaded from any kind of file, and run to a table."""

from __future__ import annotations

import io
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from allerta.batch.design.defaults import changed_defaults
from allerta.batch.design.description import Description
from allerta.batch.design.plan import Plan
from allerta.batch.loading import load_model
from allerta.batch.results.manifest import read_manifest
from allerta.batch.results.reading import read_results, read_text_results
from allerta.batch.running.sweep import Sweep
from allerta.core import InputError
from allerta.support.text import read_text

if TYPE_CHECKING:
    import mesa
    import pandas as pd

FilePath = str | os.PathLike[str]


@dataclass(frozen=True)
class Experiment(Description):
    """Runs of a model over values of its parameters, like a BehaviorSpace experiment.

        results = Experiment(RiskPerception, vary={"risk_perception": "0.1:0.05:0.35"}).run()

    docs/experiments.md describes every field. `dataclasses.replace` makes a changed copy.
    """

    @classmethod
    def load(
        cls,
        path: FilePath,
        name: str | None = None,
        *,
        model: type[mesa.Model] | str | None = None,
        skip_unmapped: bool = False,
        widgets_from: FilePath | None = None,
    ) -> Experiment:
        """Read a TOML file, or the experiment `name` of a NetLogo model or setup file.

        NetLogo's names are mapped onto `model`. What can't be is listed in a warning; or in an
        InputError, if leaving it out would change the runs and `skip_unmapped` isn't set.
        A setup file has no widgets, so `widgets_from` may name the NetLogo model that has them.
        """
        return cls(**_read_fields(Path(path), name, model, skip_unmapped, widgets_from))

    def count_runs(self) -> int:
        """Check the experiment, and say how many runs it has."""
        plan = Plan(self)
        plan.require_samples()
        return plan.design.runs

    def run(
        self,
        out: FilePath | None = None,
        *,
        workers: int | None = None,
        timeout: float | None = None,
        scheduler: str | None = None,
        resume: bool = False,
        overwrite: bool = False,
        layouts: Mapping[str, FilePath] | None = None,
        progress: bool = True,
    ) -> pd.DataFrame:
        """Do all runs, and return one row for each measurement. With `out`, also save them as CSV.

        `workers` is all cores by default; 0 stays in this process, which helps with debugging.
        `layouts` gives files for BehaviorSpace's `table`, `spreadsheet`, `stats` or `lists`.
        A run that fails gets a warning, and a row whose `stop_reason` is `failed`.
        """
        plan = self._prepare()
        others = dict(layouts or {})
        tidy = others.pop("tidy", out)
        target = io.BytesIO() if tidy is None else Path(tidy)
        sweep = Sweep(
            plan,
            {"tidy": target, **others},
            workers=workers,
            timeout=timeout,
            scheduler=scheduler,
            resume=resume,
            overwrite=overwrite,
            progress=progress,
        )
        sweep.run()
        return self._read_back(target)

    def run_agents(self, *, workers: int | None = None, progress: bool = True) -> pd.DataFrame:
        """Do all runs, and return one row for each agent with its final `agent_fields`."""
        if not self.agent_fields:
            raise InputError("name the fields to return in agent_fields")
        target = io.BytesIO()
        Sweep(self._prepare(), {"agents": target}, workers=workers, progress=progress).run()
        return self._read_back(target)

    def _prepare(self) -> Plan:
        plan = Plan(self)
        if self.before_experiment:
            defaults = repr(changed_defaults(plan.model))
            self.before_experiment()
            if repr(changed_defaults(plan.model)) != defaults:
                plan = Plan(self)
        return plan

    def _read_back(self, target: Path | io.BytesIO) -> pd.DataFrame:
        if isinstance(target, Path):
            results = read_results(target)
        else:
            results = read_text_results(target.getvalue().decode(), "the results")
        if self.after_experiment:
            self.after_experiment(results)
        return results


def _read_fields(
    path: Path,
    name: str | None,
    model: type[mesa.Model] | str | None,
    skip_unmapped: bool,
    widgets_from: FilePath | None,
) -> dict[str, Any]:
    """The arguments for an `Experiment`. The file's format is judged by its content."""
    # Imported here, so that a script which loads no file doesn't wait for TOML and XML.
    from allerta.batch.design.files import KEYS, MAX_BYTES, read_toml_experiment
    from allerta.batch.netlogo.experiments import read_netlogo_experiment
    from allerta.batch.netlogo.files import looks_like_netlogo, parse_netlogo

    # NetLogo itself once saved in the machine's own code page; only ASCII names matter here.
    text = read_text(path, MAX_BYTES, lenient=looks_like_netlogo)
    if looks_like_netlogo(text):
        file = parse_netlogo(path, text)
        if widgets_from is not None:
            other = Path(widgets_from)
            text = read_text(other, MAX_BYTES, lenient=looks_like_netlogo)
            if not looks_like_netlogo(text):
                raise InputError(f"{other} is no NetLogo model")
            file.widgets = parse_netlogo(other, text).widgets
        return read_netlogo_experiment(path, file, name, load_model(model), skip_unmapped)
    if text.lstrip().startswith("{"):
        manifest = read_manifest(path)
        fields = {**manifest["experiment"], "seed": manifest["seed"]}
        has_hashes = "'sha256':" in repr(fields)
        if has_hashes or not set(fields) <= set(KEYS):
            raise InputError(f"the experiment in {path} has Python objects; run it from its script")
    else:
        fields = read_toml_experiment(path, text)
    if name is not None and name != fields.get("name"):
        raise InputError(f"{path} has no experiment {name!r}")
    if model is not None:
        fields["model"] = model
    return fields
