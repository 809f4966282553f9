"""Whether an interrupted sweep may go on, and with which columns.

A change to the experiment, an input or the user's code refuses it. A change to Allerta's library
doesn't, because a released model gives the same numbers in every release. It may have gained a
metric or a parameter, though, and the journal holds bare rows, so the sweep keeps its old columns.
"""

import csv
import json
from collections.abc import Mapping

from allerta.batch.design.columns import LEADING_COLUMNS, Columns
from allerta.batch.design.plan import Plan
from allerta.batch.design.provenance import is_installed_source, is_library_source
from allerta.batch.results.files import OutputFile
from allerta.batch.results.journal import Journal
from allerta.batch.results.manifest import Manifest
from allerta.core import InputError
from allerta.support.text import unguarded

_BYTES_WITH_HEADER = 1_000_000


def differences(old: Manifest, new: Manifest) -> list[str]:
    """Why the sweep of `new` isn't the one that `old` began."""
    found = []
    if old["seed"] != new["seed"]:
        found.append(f"the seed changed from {old['seed']} to {new['seed']}")
    found += _changed_fields(old["experiment"], new["experiment"])
    if not found:  # another experiment has other sources and inputs as a matter of course
        found += changed_ingredients(old, new)
    if old["files"] != new["files"]:
        found.append(f"the files to write changed: they were {', '.join(old['files'].values())}")
    return found


def changed_ingredients(old: Manifest, new: Manifest) -> list[str]:
    """Why the same experiment with the same seed may now give other numbers."""
    found = []
    for name in _changed(old["sources"], new["sources"]):
        was_never_the_users = name not in new["sources"] and is_installed_source(name)
        if not (is_library_source(name) or was_never_the_users):
            found.append(f"the model's source {name} changed")
    if old.get("sample") != new.get("sample"):
        found.append("this version of SciPy or NumPy takes other samples from the ranges")
    found += _changed_defaults(old.get("defaults", {}), new.get("defaults", {}))
    for name in _changed(old["inputs"], new["inputs"]):
        found.append(f"the input file {name} changed")
    return found


def library_changes(old: Manifest, new: Manifest) -> list[str]:
    """The files of Allerta's own models and agents that aren't as they were."""
    return [name for name in _changed(old["sources"], new["sources"]) if is_library_source(name)]


def _changed(old: Mapping[str, str], new: Mapping[str, str]) -> list[str]:
    return [name for name in {**old, **new} if old.get(name) != new.get(name)]


def _changed_defaults(old: Mapping[str, object], new: Mapping[str, object]) -> list[str]:
    """A script can assign a default to a class, which no hash of a file shows."""
    return [
        f"the default of {name} changed from {old[name]!r} to {new[name]!r}"
        for name in old
        if name in new and repr(old[name]) != repr(new[name])
    ]


def _changed_fields(old: Mapping[str, object], new: Mapping[str, object]) -> list[str]:
    found = []
    for key in {**old, **new}:
        if key == "engine":  # both give the same results
            continue
        before, now = json.dumps(old.get(key)), json.dumps(new.get(key))
        if key == "model":  # its file may have moved; `sources` tells whether it is the same
            before, now = _without_file(before), _without_file(now)
        if before != now:
            found.append(f"the experiment's {key} changed from {before[:200]} to {now[:200]}")
    return found


def _without_file(model: str) -> str:
    return model.strip('"').rpartition(":")[2]


def original_columns(
    plan: Plan, old: Manifest, new: Manifest, files: Mapping[str, OutputFile], journal: Journal
) -> Columns:
    """The columns that the sweep began with. An InputError says why they can't be kept."""
    if "columns" in old:
        recorded = Columns(old["columns"]["parameters"], old["columns"]["metrics"])
        if lost := plan.unknown_columns(recorded):
            raise InputError(f"the model no longer has {', '.join(lost)}")
        return recorded

    # The first release didn't record its columns, but its files have them as headers.
    today = plan.columns
    in_files = _columns_in_files(plan, files)
    candidates = [*in_files, today] if library_changes(old, new) else [today, *in_files]
    metrics_in_journal = journal.count_metrics()
    for columns in candidates:
        if metrics_in_journal in (None, len(columns.metrics)) and not plan.unknown_columns(columns):
            return columns
    raise InputError(
        f"its finished runs have {metrics_in_journal} metrics and the model now has "
        f"{len(today.metrics)}, and no file says which they were; start again with --overwrite"
    )


def _columns_in_files(plan: Plan, files: Mapping[str, OutputFile]) -> list[Columns]:
    """What the headers of the tidy CSV and of BehaviorSpace's table say, where they are whole."""
    found = []
    header = _header(files.get("tidy"), LEADING_COLUMNS[0])
    if "step" in header and "stop_reason" in header:
        parameters = header[len(LEADING_COLUMNS) : header.index("step")]
        metrics = header[header.index("stop_reason") + 1 :]
        found.append(Columns(parameters, metrics))
    header = _header(files.get("table"), "[run number]")
    if "[step]" in header and plan.experiment.metrics is None:  # or else they are as listed
        found.append(Columns(plan.columns.parameters, header[header.index("[step]") + 1 :]))
    return found


def _header(file: OutputFile | None, first_cell: str) -> list[str]:
    """The first whole line that starts with this cell, or nothing."""
    if file is None:
        return []
    text = file.read(0, _BYTES_WITH_HEADER).decode(errors="replace")
    whole_lines = text.split("\n")[:-1]
    try:
        for cells in csv.reader(whole_lines):
            if cells[:1] == [first_cell]:
                return [unguarded(cell) for cell in cells]
    except csv.Error:
        pass
    return []
