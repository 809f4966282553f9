"""TOML files of an experiment, or of the parameters for one setting.

The readers give keyword arguments for an `Experiment`. Their types are checked by the `Plan`.
"""

import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w

from allerta.batch.design.plan import Plan
from allerta.batch.design.portable import describe_experiment
from allerta.core import InputError
from allerta.core.parameters import look_up, snake_case
from allerta.spaces.choice import generator_named
from allerta.support.text import read_text

VERSION = 1
MAX_BYTES = 20_000_000
KEYS = (
    "version",
    "model",
    "name",
    "set",
    "vary",
    "sub_experiments",
    "ranges",
    "samples",
    "design",
    "settings",
    "repetitions",
    "sequential",
    "steps",
    "stop_when",
    "metrics",
    "measure_every",
    "measure_when",
    "agent_fields",
    "seed",
    "engine",
)
_WHOLE_NUMBERS = ("version", "samples", "repetitions", "steps", "measure_every", "seed")
_LATER_KEYS = {"ranges", "samples", "design", "settings"}  # which may be a model's parameters
_KEYS_OF_ONE_SETTING = {"version", "model", "name", "seed", "steps", "engine", "set"}


def read_toml_experiment(path: Path, text: str) -> dict[str, Any]:
    return _fields(path, _parsed(path, text))


def read_parameters(path: Path) -> dict[str, Any]:
    """An experiment of one setting, whose parameters need no `[set]` table."""
    document = _parsed(path, read_text(path, MAX_BYTES))
    if not document:
        raise InputError(f"{path} is empty")
    keys = set(KEYS) - _LATER_KEYS
    known = {key: value for key, value in document.items() if snake_case(key).lower() in keys}
    loose = {key: _beside(path.parent, document[key]) for key in document if key not in known}
    if others := {key.lower() for key in known} - _KEYS_OF_ONE_SETTING:
        raise InputError(
            f"{path} has {min(others)}, so it is an experiment: use allerta sweep {path}"
        )
    fields = _fields(path, known or {"set": {}})
    listed = fields.get("set", {})
    if not isinstance(listed, Mapping) or set(listed) & set(loose):
        raise InputError(f"{path} must give each parameter once, as NAME = VALUE")
    fields["set"] = {**loose, **listed}
    return fields


def as_toml(plan: Plan) -> str:
    """The experiment file that repeats a plan."""
    described = describe_experiment(plan)
    filled_in = {key: value for key, value in described.items() if value not in ("", [], {})}
    return tomli_w.dumps({"version": VERSION, **filled_in, "seed": plan.seed})


def _parsed(path: Path, text: str) -> dict[str, object]:
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{path} is nested too deeply") from None
    except ValueError as error:
        lines = text.split("\n")
        number = re.search(r"line (\d+)", str(error))
        line = lines[int(number[1]) - 1] if number else lines[-1]
        message = f"{path} isn't valid TOML: {error}: {line.strip()[:80]}"
        if re.search(r"=\s*-?\d+,\d", line):
            message += "; write decimals with a point, as in 0.1"
        if "\xa0" in line:
            message += "; retype its spaces, because one of them is a non-breaking space"
        raise InputError(message) from None


def _fields(path: Path, document: Mapping[str, object]) -> dict[str, Any]:
    known = dict.fromkeys(KEYS)
    fields = {look_up(key, known, f"key in {path}:"): value for key, value in document.items()}
    if len(fields) < len(document):
        raise InputError(f"{path} has a key twice, in two spellings")
    if not fields:
        raise InputError(f"{path} is empty")
    fields = {key: _without_quotes(key, value) for key, value in fields.items()}
    if (version := fields.pop("version", VERSION)) != VERSION:
        raise InputError(f"{path} has format version {version!r}; this Allerta reads {VERSION}")
    for key in ("set", "vary", "sub_experiments", "ranges", "settings"):
        if key in fields:
            fields[key] = _beside(path.parent, fields[key])
    model = fields.get("model")
    if isinstance(model, str) and (found := re.fullmatch(r"(.*\.py)(:\w+)?", model)):
        file, class_name = found.groups(default="")
        fields["model"] = f"{_beside(path.parent, file)}{class_name}"
    fields.setdefault("name", path.stem)
    return fields


def _without_quotes(key: str, value: object) -> object:
    """`steps = "5"` can only mean `steps = 5`."""
    if not isinstance(value, str):
        return value
    if key in _WHOLE_NUMBERS and (whole := re.fullmatch(r"\s*(\d{1,40})(\.0*)?\s*", value)):
        return int(whole[1])
    if key == "sequential":
        return {"true": True, "false": False}.get(value.strip().lower(), value)
    return value


def _beside(folder: Path, value: object) -> object:
    """A file named in an experiment is looked for beside it first, so the two can move together."""
    if isinstance(value, Mapping):
        return {key: _beside(folder, item) for key, item in value.items()}
    if isinstance(value, list):
        return [_beside(folder, item) for item in value]
    if isinstance(value, str) and not generator_named(value) and os.path.isfile(folder / value):
        return str(folder / value)
    return value
