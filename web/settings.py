"""One tab's choice of parameters. It comes from a visitor, so none of it may name a file."""

import contextlib
import copy
import os
import re
import tempfile
from collections.abc import Container, Mapping
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from allerta.batch import Experiment
from allerta.batch.design.plan import Plan
from allerta.core import InputError, Model
from allerta.core.asking import checked_engine
from allerta.core.inspection import parameters_of
from allerta.core.model import checked_seed
from allerta.core.parameters import Parameter, look_up, spell
from allerta.spaces.choice import GENERATORS, OPTIONS, generator_named

MAX_SIZE = (100_000, 1_000_000)  # agents, links
MAX_STEPS = 100_000
MAX_UPLOAD_BYTES = 10_000_000
MAX_UPLOADS = 5
MAX_TEXT = 500
OF_THE_PAGE = "page."  # in a link, before what is no parameter


class Settings:
    """The model, its `values`, the seed, and the networks that were uploaded.

    What is `given` comes from a notebook's own code, as a model's arguments, and may be anything.
    """

    def __init__(self, model: type[Model], given: Mapping[str, object] | None = None) -> None:
        self._given_for = model
        self._given, self.seed, self.engine = checked_arguments(model, given or {})
        self.uploads: dict[str, str] = {}  # by the name that the visitor's file had
        self._awaited: str | None = None  # the upload that a link names
        self._readings: dict[str, dict[str, object]] = {}  # how each upload was last read
        self._folder = tempfile.TemporaryDirectory(prefix="allerta-")
        self.choose(model)
        self.values |= self._given

    def choose(self, model: type[Model]) -> None:
        self.model = model
        self.values: dict[str, object] = {
            name: parameter.default for name, parameter in parameters_of(model).items()
        }

    def carried_to(self, model: type[Model]) -> tuple["Settings", list[str]]:
        """For a new edition of the model; and which of the changed values it doesn't take."""
        carried, lost = copy.copy(self), []
        carried._given_for = model
        carried.choose(model)
        for name, value in self.values.items():
            parameter = self.parameter(name)
            if spell(value) != spell(parameter.default) or self._given_as(parameter):
                try:
                    carried._take(name, spell(value))
                except InputError:
                    lost.append(f"{name} = {spell(value)}")
        return carried, lost

    def take_values_of(self, instance: Model) -> None:
        self.values = {name: getattr(instance, name) for name in self.values}

    def spelled(self) -> tuple[dict[str, str], dict[str, str]]:
        """All that a run depends on, to compare with what it was."""
        return spelled_with_seed(self.values, self.seed), dict(self.uploads)

    def close(self) -> None:
        self._folder.cleanup()

    def parameter(self, name: str) -> Parameter:
        return parameters_of(self.model)[look_up(name, parameters_of(self.model), "parameter")]

    def options(self, parameter: Parameter) -> dict[str, object]:
        """All that a chooser offers, by its text."""
        offered = parameter.choices or (parameter.default,)
        if parameter.name == "network" and parameter.kind is object:
            offered = (*offered, *GENERATORS, *self.uploads)
        if not parameter.choices:
            offered = (*offered, *self._given_as(parameter))
        return {spell(value): value for value in offered}

    def _given_as(self, parameter: Parameter) -> list[object]:
        is_given = self.model is self._given_for and parameter.name in self._given
        return [self._given[parameter.name]] if is_given else []

    def read(self, parameter: Parameter, text: str) -> object:
        """The value for what a visitor typed or linked to."""
        for given in self._given_as(parameter):
            if text == spell(given):
                with contextlib.suppress(InputError):  # an edit may have changed what it takes
                    return parameter.check(given)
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
        if name == "network" and text in self.uploads and "network" in self.values:
            self._choose_upload(text)
        return self._take(name, text)

    def _take(self, name: str, text: str) -> str:
        """Unlike `set`, it leaves all other values as they are."""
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
                self._take(name, text)
        except InputError:
            self.values, self.seed = before
            raise

    def upload(self, name: str, content: bytes) -> None:
        """Keep a network file and choose it, even if it will need its columns named."""
        if len(content) > MAX_UPLOAD_BYTES:
            raise InputError(f"an upload can have at most {MAX_UPLOAD_BYTES:,} bytes")
        name = _harmless_name(name)
        is_awaited = name == self._awaited == self.values.get("network")
        self._place_for(name).write_bytes(content)
        if name == self._awaited:
            self._awaited = None
        if not is_awaited:  # or else its link has said how to read it
            self._choose_upload(name, is_new=True)

    def lacks_upload(self) -> bool:
        """Whether the network is one that a link has named, and that is yet to be uploaded."""
        return self._awaited == spell(self.values.get("network"))

    def await_upload(self, name: str) -> None:
        """A link can name an upload, but not hold it."""
        name = _harmless_name(name)
        if name not in self.uploads:
            self._place_for(name)
            self._awaited = name
        self._choose_upload(name)

    def _place_for(self, name: str) -> Path:
        if "network" not in self.values:
            raise InputError("this model takes no network")
        path = Path(tempfile.mkdtemp(dir=self._folder.name), name)
        earlier = [(other, file) for other, file in self.uploads.items() if other != name]
        self.uploads.clear()  # in place, as the settings of all editions share it
        self.uploads.update([*earlier, (name, str(path))][-MAX_UPLOADS:])
        for kept in Path(self._folder.name).glob("*/*"):
            if str(kept) not in self.uploads.values():
                kept.unlink()
        return path

    def _choose_upload(self, name: str, is_new: bool = False) -> None:
        """Its columns and the like belong to one file, and must not be used to read another."""
        about_a_file = {
            parameter.name: parameter.default
            for parameter in parameters_of(self.model).values()
            if _depends_on_network(parameter) and not parameter.matters(lambda _: GENERATORS)
        }
        now = spell(self.values["network"])
        self._readings[now] = {other: self.values[other] for other in about_a_file}
        earlier = {} if is_new else self._readings.get(name, {})
        self.values |= {other: earlier.get(other, about_a_file[other]) for other in about_a_file}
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

    def shown(self, read_by_the_model: Container[str]) -> list[str]:
        """Those in use, but for the options of a generator that isn't the chosen one."""
        generator = GENERATORS.get(generator_named(self.values.get("network")) or "")
        taken = ("num_nodes", *generator.options) if generator else ()
        idle = {
            name
            for name, parameter in parameters_of(self.model).items()
            if name in OPTIONS and name not in taken and _depends_on_network(parameter)
            # A file has a size of its own, whatever else the model does with that.
            if name == "num_nodes" or name not in read_by_the_model
        }
        return [name for name in self.in_use() if name not in idle]

    def plan(self) -> Plan:
        plan = Plan(self.experiment(), self.uploads)
        # The page hides the options that a network ignores, which says as much.
        of_hidden = tuple(f"{name} has no effect" for name in OPTIONS)
        plan.said = {warning: None for warning in plan.said if not warning.startswith(of_hidden)}
        return plan

    def experiment(self, repetitions: int = 1, **design: Any) -> Experiment:
        """With these settings, but for those that the `design` varies."""
        if self.lacks_upload():
            raise InputError(
                f"this link was made with the uploaded network {self._awaited}, which a link can't "
                "hold; upload that file again, or choose another network"
            )
        varied = design.get("vary") or design.get("ranges", {})
        fixed = {name: value for name, value in self.changed().items() if name not in varied}
        return Experiment(
            self.model,
            set=fixed,
            repetitions=repetitions,
            seed=self.seed,
            engine=self.engine,
            **design,
        )

    def link(self, model_name: str, of_the_page: Mapping[str, str]) -> str:
        """The query that restores these settings."""
        query = {"model": model_name, "seed": str(self.seed)}
        for name, value in self.changed().items():
            is_upload = name == "network" and spell(value) in self.uploads
            query[f"{OF_THE_PAGE}upload" if is_upload else name.replace("_", "-")] = spell(value)
        return urlencode(query | {OF_THE_PAGE + name: text for name, text in of_the_page.items()})

    def hide_paths(self, message: str) -> str:
        """The message with each upload under its own name, and not the server's path to it."""
        return re.sub(re.escape(self._folder.name) + r"[/\\]\w+[/\\]", "", message)


def checked_arguments(
    model: type[Model], arguments: Mapping[str, object]
) -> tuple[dict[str, object], int, str]:
    """The parameters, the seed and the engine among the arguments for a model."""
    given, parameters = dict(arguments), parameters_of(model)
    seed, engine = (
        checked_seed(given.pop("seed", None)),
        checked_engine(given.pop("engine", "auto")),
    )
    named = {look_up(name, parameters, "parameter"): value for name, value in given.items()}
    return {name: parameters[name].check(value) for name, value in named.items()}, seed, engine


def _depends_on_network(parameter: Parameter) -> bool:
    return parameter.only_if is not None and parameter.only_if[0] == "network"


def _refuse_if_unsafe(parameter: Parameter, value: object) -> None:
    if parameter.name == "step_limit" and isinstance(value, int | float) and value > MAX_STEPS:
        raise InputError(f"step_limit can be at most {MAX_STEPS:,} on this page")
    is_free_text = parameter.kind is str and not parameter.choices and value != parameter.default
    if is_free_text and may_name_a_file(str(value)):
        raise InputError(f"{parameter.name} can't be the name of a file on this page")


def may_name_a_file(text: str) -> bool:
    has_path_or_extension = re.search(r"[/\\~:\0]|\.[A-Za-z]", text)
    return bool(has_path_or_extension) or os.path.lexists(text)


def _harmless_name(uploaded: str) -> str:
    """A short name for a file, with no folders in it, that isn't a generator's."""
    without_folders = re.split(r"[/\\]", uploaded)[-1]
    name = re.sub(r"[^\w. -]", "_", without_folders)[-50:].strip(". ") or "network"
    return f"{name}.txt" if generator_named(name) else name


def spelled_with_seed(values: Mapping[str, object], seed: int) -> dict[str, str]:
    return {name: spell(value) for name, value in {**values, "seed": seed}.items()}
