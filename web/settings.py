"""One tab's choice of parameters. It comes from a visitor, so none of it may name a file."""

import os
import re
import tempfile
from collections.abc import Mapping
from pathlib import Path
from urllib.parse import urlencode

from allerta.batch import Experiment
from allerta.batch.design.plan import Plan
from allerta.core import InputError, Model
from allerta.core.inspection import parameters_of
from allerta.core.model import checked_seed
from allerta.core.parameters import Parameter, look_up, spell
from allerta.spaces.choice import GENERATORS, generator_named

MAX_SIZE = (100_000, 1_000_000)  # agents, links
MAX_STEPS = 100_000
MAX_UPLOAD_BYTES = 10_000_000
MAX_UPLOADS = 5
MAX_TEXT = 500


class Settings:
    """The model, its `values`, the seed, and the networks that were uploaded."""

    def __init__(self, model: type[Model]) -> None:
        self.seed = checked_seed(None)
        self.uploads: dict[str, str] = {}  # by the name that the visitor's file had
        self._folder = tempfile.TemporaryDirectory(prefix="allerta-")
        self.choose(model)

    def choose(self, model: type[Model]) -> None:
        self.model = model
        self.values: dict[str, object] = {
            name: parameter.default for name, parameter in parameters_of(model).items()
        }

    def close(self) -> None:
        self._folder.cleanup()

    def parameter(self, name: str) -> Parameter:
        return parameters_of(self.model)[look_up(name, parameters_of(self.model), "parameter")]

    def options(self, parameter: Parameter) -> dict[str, object]:
        """All that a chooser offers, by its text."""
        offered = parameter.choices or (parameter.default,)
        if parameter.name == "network" and parameter.kind is object:
            offered = (*offered, *GENERATORS, *self.uploads)
        return {spell(value): value for value in offered}

    def read(self, parameter: Parameter, text: str) -> object:
        """The value for what a visitor typed or linked to."""
        if len(text) > MAX_TEXT:
            raise InputError(f"{parameter.name}: a value can have at most {MAX_TEXT} characters")
        if parameter.kind is not object:
            value = parameter.parse(text)
            _refuse_if_unsafe(parameter, value)
            return value
        options = self.options(parameter)
        if text not in options:
            raise InputError(f"{parameter.name} must be one of {', '.join(options)} on this page")
        return options[text]

    def set(self, name: str, text: str) -> str:
        """Set a parameter or the seed, and give its Python name."""
        if name == "seed":
            if not re.fullmatch(r"[0-9]{1,18}", text.strip()):
                raise InputError(
                    f"seed must be a whole number of up to 18 digits, not {text[:30]!r}"
                )
            self.seed = int(text)
            return name
        parameter = self.parameter(name)
        self.values[parameter.name] = self.read(parameter, text)
        return parameter.name

    def replace(self, texts: Mapping[str, str]) -> None:
        """Take these values, and the defaults for all others. If one is refused, none changes."""
        before = self.values, self.seed
        self.choose(self.model)
        try:
            for name, text in texts.items():
                self.set(name, text)
        except InputError:
            self.values, self.seed = before
            raise

    def upload(self, name: str, content: bytes) -> None:
        """Keep a network file and choose it, even if it will need its columns named."""
        if "network" not in self.values:
            raise InputError("this model takes no network")
        if len(content) > MAX_UPLOAD_BYTES:
            raise InputError(f"an upload can have at most {MAX_UPLOAD_BYTES:,} bytes")
        name = _harmless_name(name)
        path = Path(tempfile.mkdtemp(dir=self._folder.name), name)
        path.write_bytes(content)
        earlier = [(other, file) for other, file in self.uploads.items() if other != name]
        self.uploads = dict([*earlier, (name, str(path))][-MAX_UPLOADS:])
        for kept in Path(self._folder.name).glob("*/*"):
            if str(kept) not in self.uploads.values():
                kept.unlink()
        self.values["network"] = name

    def changed(self) -> dict[str, object]:
        """The values that aren't the defaults."""
        parameters = parameters_of(self.model)
        return {
            name: self.values[name]
            for name in self.in_use()
            if spell(self.values[name]) != spell(parameters[name].default)
        }

    def in_use(self) -> list[str]:
        """The parameters that have an effect, given the values of the others."""
        return [
            name
            for name, parameter in parameters_of(self.model).items()
            if parameter.matters(lambda other: [self.values[other]])
        ]

    def plan(self, vary: Mapping[str, object], repetitions: int) -> Plan:
        fixed = {name: value for name, value in self.changed().items() if name not in vary}
        experiment = Experiment(
            self.model, set=fixed, vary=vary, repetitions=repetitions, seed=self.seed
        )
        return Plan(experiment, self.uploads)

    def link(self, model_name: str) -> str:
        """The query that restores these settings. An upload can't be part of it."""
        query = {"model": model_name, "seed": str(self.seed)}
        for name, value in self.changed().items():
            if spell(value) not in self.uploads:
                query[name.replace("_", "-")] = spell(value)
        return urlencode(query)

    def hide_paths(self, message: str) -> str:
        """The message with each upload under its own name, and not the server's path to it."""
        return re.sub(re.escape(self._folder.name) + r"[/\\]\w+[/\\]", "", message)


def _refuse_if_unsafe(parameter: Parameter, value: object) -> None:
    if parameter.name == "step_limit" and isinstance(value, int | float) and value > MAX_STEPS:
        raise InputError(f"step_limit can be at most {MAX_STEPS:,} on this page")
    is_free_text = parameter.kind is str and not parameter.choices and value != parameter.default
    if is_free_text and _may_name_a_file(str(value)):
        raise InputError(f"{parameter.name} can't be the name of a file on this page")


def _may_name_a_file(text: str) -> bool:
    has_path_or_extension = re.search(r"[/\\~:\0]|\.[A-Za-z]", text)
    return bool(has_path_or_extension) or os.path.lexists(text)


def _harmless_name(uploaded: str) -> str:
    """A short name for a file, with no folders in it, that isn't a generator's."""
    without_folders = re.split(r"[/\\]", uploaded)[-1]
    name = re.sub(r"[^\w. -]", "_", without_folders)[-50:].strip(". ") or "network"
    return f"{name}.txt" if generator_named(name) else name
