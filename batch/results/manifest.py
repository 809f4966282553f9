"""The manifest beside a result: what was run, on which code and inputs, and whether it finished."""

import enum
import hashlib
import importlib.metadata
import json
import os
import platform
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Any, NotRequired, TypedDict, cast

from allerta.batch.design.plain import plain
from allerta.batch.design.plan import Plan
from allerta.batch.design.portable import describe_experiment
from allerta.batch.design.provenance import input_hashes, source_hashes
from allerta.batch.results.files import patiently
from allerta.core import InputError
from allerta.support.text import read_text

VERSION = 1
_FORMAT = "allerta-manifest"
_MAX_BYTES = 100_000_000
_REQUIRED_PARTS = {
    "experiment": dict,
    "seed": int,
    "sources": dict,
    "inputs": dict,
    "files": dict,
    "versions": dict,
    "started": str,
    "finished": bool,
    "failed_runs": int,
}


class ColumnNames(TypedDict):
    parameters: list[str]
    metrics: list[str]


class Manifest(TypedDict):
    """docs/results.md describes each key."""

    format: str
    version: int
    experiment: dict[str, object]
    seed: int
    runs: int
    columns: NotRequired[ColumnNames]  # which the first release didn't write
    defaults: NotRequired[dict[str, object]]  # nor these
    sample: NotRequired[str]  # a hash of the values that were sampled from ranges, if any were
    sources: dict[str, str]
    inputs: dict[str, str]
    files: dict[str, str]
    versions: dict[str, str]
    started: str
    finished: bool
    failed_runs: int
    lost_runs: NotRequired[int]  # only if there are any


def manifest_path(result: Path) -> Path:
    return result.with_suffix(".manifest.json")


def new_manifest(plan: Plan, files: Mapping[str, Path]) -> Manifest:
    packages = ("allerta", "mesa", "numba", "numpy")
    versions = {name: importlib.metadata.version(name) for name in packages}
    versions["python"] = platform.python_version()
    manifest: Manifest = {
        "format": _FORMAT,
        "version": VERSION,
        "experiment": describe_experiment(plan),
        "seed": plan.seed,
        "runs": plan.design.runs,
        "columns": describe_columns(plan),
        "defaults": _simple_defaults(plan),
        "sources": source_hashes(plan.model),
        "inputs": input_hashes(plan),
        "files": {layout: path.name for layout, path in files.items()},
        "versions": versions,
        "started": datetime.now().astimezone().isoformat(timespec="milliseconds"),
        "finished": False,
        "failed_runs": 0,
    }
    note_seed(manifest, plan)
    return manifest


def note_seed(manifest: Manifest, plan: Plan) -> None:
    """The seed, and what was sampled with it, which another SciPy might do otherwise."""
    manifest["seed"] = plan.seed
    if plan.variables.ranges:
        values = [list(map(plain, plan.design.blocks[0][name])) for name in plan.variables.together]
        manifest["sample"] = hashlib.sha256(json.dumps(values).encode()).hexdigest()


def _simple_defaults(plan: Plan) -> dict[str, object]:
    """Those that read the same in every process, as an object's text may not."""
    simple = (int, float, str, enum.Enum)
    return {
        name: plain(value) for name, value in plan.defaults.items() if isinstance(value, simple)
    }


def describe_columns(plan: Plan) -> ColumnNames:
    return {"parameters": plan.columns.parameters, "metrics": plan.columns.metrics}


def write_manifest(path: Path, manifest: Manifest) -> None:
    """All or nothing, whenever the process dies."""
    unfinished = path.with_name(path.name + ".part")
    try:
        with unfinished.open("w", encoding="utf-8") as file:
            file.write(json.dumps(manifest, indent=2) + "\n")
            file.flush()
            os.fsync(file.fileno())
        patiently(lambda: os.replace(unfinished, path))
    finally:
        unfinished.unlink(missing_ok=True)


def read_versioned(path: Path, format: str, version: int, called: str) -> dict[str, Any]:
    """A JSON file that says which format it has, and which version of it."""
    try:
        content = json.loads(read_text(path, _MAX_BYTES))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path} is damaged: {error}") from None
    if not isinstance(content, dict) or content.get("format") != format:
        raise InputError(f"{path} is no {called}")
    if content.get("version") != version:
        raise InputError(
            f"{path} has format version {content.get('version')}; upgrade Allerta to read it"
        )
    return content


def read_manifest(path: Path) -> Manifest:
    manifest = read_versioned(path, _FORMAT, VERSION, "Allerta manifest")
    for part, kind in _REQUIRED_PARTS.items():
        if not isinstance(manifest.get(part), kind):
            raise InputError(f"{path} is damaged: it has no valid {part!r}")
    if "columns" in manifest and not _are_columns(manifest["columns"]):
        raise InputError(f"{path} is damaged: it has no valid 'columns'")
    if not isinstance(manifest.get("defaults", {}), dict):
        raise InputError(f"{path} is damaged: it has no valid 'defaults'")
    if not isinstance(manifest.get("lost_runs", 0), int):
        raise InputError(f"{path} is damaged: it has no valid 'lost_runs'")
    return cast("Manifest", manifest)


def _are_columns(columns: object) -> bool:
    if not isinstance(columns, dict):
        return False
    for part in ("parameters", "metrics"):
        names = columns.get(part)
        if not (isinstance(names, list) and all(isinstance(name, str) for name in names)):
            return False
    return True
