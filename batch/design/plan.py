"""An experiment once it is checked: what each run is, and what is recorded of it."""

import contextlib
import functools
import inspect
import os
import warnings
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from allerta.batch.design.columns import Columns, metric_columns, parameter_columns
from allerta.batch.design.copies import own_copy, shared_state
from allerta.batch.design.defaults import changed_defaults, is_same
from allerta.batch.design.description import Description, OfModel, check_types
from allerta.batch.design.formulas import parse_formula
from allerta.batch.design.ordering import Design, run_seed
from allerta.batch.design.plain import Plain, plain
from allerta.batch.design.variables import Variables
from allerta.batch.loading import full_name, load_model
from allerta.core import InputError, Model
from allerta.core.asking import checked_engine
from allerta.core.inspection import arguments_of, fields_of, metrics_of, parameters_of, unbuilt
from allerta.core.metrics import without_drawing
from allerta.core.model import checked_seed
from allerta.core.parameters import look_up, spell
from allerta.support.errors import caught_warnings
from allerta.support.shells import command_line

_SETTINGS_CHECKED_FIRST = 1000

# A parameter's value that names a file.
FileName = str | os.PathLike[str]


class Identity(NamedTuple):
    """What tells one run from the others."""

    setting: int
    repetition: int
    seed: int


class Plan:
    """Raises an InputError for all that can be known to be wrong before the first run.

    `stand_ins` says where input files really are, if they aren't where the experiment says.
    """

    def __init__(self, experiment: Description, stand_ins: Mapping[str, str] | None = None) -> None:
        check_types(experiment)
        self.experiment = experiment
        self.model = load_model(experiment.model)
        self.engine = checked_engine(experiment.engine)
        self.seed = checked_seed(experiment.seed)
        self.stand_ins: dict[FileName, str] = dict(stand_ins.items()) if stand_ins else {}
        self.said: dict[str, None] = {}  # the warnings so far, as a set that keeps their order

        self.variables = Variables(self.model, experiment, self.seed)
        self._step_limit = self._checked_step_limit()
        self.defaults = self._defaults_in_use()
        self._changed_defaults = {
            name: value
            for name, value in changed_defaults(self.model).items()
            if name in self.defaults
        }
        self.design = self._design()

        parameters = parameter_columns(self.model, self.variables)
        self.metrics = self._metrics()
        self.columns = Columns(parameters, metric_columns(self.model, self.metrics))
        self.stop_when = self._condition(experiment.stop_when)
        self.measure_when = self._condition(experiment.measure_when)

        self._recorded: dict[int, dict[str, Plain]] = {}  # a cache, by setting
        self._check_settings()
        self.agent_fields = self._agent_fields()
        self._warn_of_idle_variables()
        self._warn_of_repeated_values()
        self._warn_of_identical_repetitions()

    def _design(self) -> Design:
        order = self.experiment.repetitions, self.experiment.sequential
        return Design(self.variables.blocks, *order, self.variables.together)

    def use_seed(self, seed: int) -> None:
        """In place of one that was chosen at random. Samples rest on it too."""
        self.seed = seed
        if self.variables.ranges:
            self.variables = Variables(self.model, self.experiment, seed)
            self.design = self._design()
            self._recorded.clear()

    def require_samples(self) -> None:
        if self.variables.ranges and not self.variables.together:
            raise InputError("say how many samples to take from the ranges, with --samples")

    # Checking the experiment

    def _checked_step_limit(self) -> int | None:
        if self.experiment.steps is None:
            return None
        if "step_limit" in self.variables.labels:
            raise InputError("give either steps or step_limit, not both")
        return parameters_of(self.model)["step_limit"].check(self.experiment.steps)

    def _defaults_in_use(self) -> dict[str, object]:
        """Those for which the experiment has no value of its own."""
        given = set(self.variables.labels)
        if self._step_limit is not None:
            given.add("step_limit")
        parameters = parameters_of(self.model)
        return {name: parameters[name].default for name in parameters if name not in given}

    def _formula(self, given: str | OfModel) -> OfModel:
        """A look at a run, which leaves the run's random streams as they were."""
        look = parse_formula(self.model, given) if isinstance(given, str) else given
        return functools.partial(without_drawing, look=look)

    def _condition(self, given: str | OfModel | None) -> OfModel | None:
        return None if given is None else self._formula(given)

    def _metrics(self) -> dict[str, OfModel]:
        given = self.experiment.metrics
        if given is None:
            given = list(metrics_of(self.model))
        if isinstance(given, Mapping):
            return {label: self._formula(formula) for label, formula in given.items()}
        return {text: self._formula(text) for text in given}

    def _check_settings(self) -> None:
        """Have the model validate a sample of the settings, spread over the design."""
        last = self.design.settings - 1
        stride = 1 + last // _SETTINGS_CHECKED_FIRST
        for setting in {*range(0, last, stride), last}:
            self._after_validating(setting)

    def _agent_fields(self) -> list[str]:
        if not self.experiment.agent_fields:
            return []
        model = unbuilt(self.model, self._real_arguments(0))
        classes = [*model.agent_shares(), *model.breeds]
        known = dict.fromkeys(name for cls in classes for name in fields_of(cls))
        return [look_up(name, known, "agent field") for name in self.experiment.agent_fields]

    def _warn_of_idle_variables(self) -> None:
        for name in self.varied_parameters():
            parameter = self.variables.parameter(name)
            if parameter.only_if and not parameter.matters(self.variables.values_of):
                self.warn(f"{name} has no effect with this {parameter.only_if[0]}")

    def _warn_of_repeated_values(self) -> None:
        """NetLogo's range `[0.1 0.1 0.3]` becomes such a list, if it is written with commas."""
        for name, values in self.variables.common.items():
            is_listed = isinstance(values, list)
            is_numeric = self.variables.parameter(name).kind in (int, float)
            if is_listed and is_numeric and len(set(values)) < len(values):
                self.warn(
                    f"{name} lists a value twice, so its runs are repeated with the same seeds; "
                    'for a range, write "first:step:last"'
                )

    def _warn_of_identical_repetitions(self) -> None:
        repetitions = self.experiment.repetitions
        if "seed" not in self.variables.labels or repetitions == 1:
            return
        remedy = "use repetitions=1 (--repetitions 1)"
        if "seed" not in self.design.varied():
            seed = self.design.setting(0)["seed"]
            remedy = f"for runs that differ, give seed={seed} (--seed {seed}) and don't set it"
        self.warn(
            f"the seed is given like a parameter, so all {repetitions} repetitions of a setting "
            f"are the same run; {remedy}"
        )

    def warn(self, message: str, category: type[Warning] = UserWarning) -> None:
        """Warn once, however many runs or workers have the same to say."""
        if message not in self.said:
            self.said[message] = None
            warnings.warn(message, category, stacklevel=1)

    # What is recorded

    @property
    def measures_along(self) -> bool:
        """Whether anything is measured before a run's last step."""
        return bool(self.metrics and (self.experiment.measure_every or self.measure_when))

    def varied_parameters(self) -> list[str]:
        return [name for name in self.design.varied() if name != "seed"]

    def unknown_columns(self, columns: Columns) -> list[str]:
        """Those of an earlier sweep's columns that this plan can't fill."""
        labels = self._labels_under(columns)
        unknown = [name for name in columns.parameters if name not in parameters_of(self.model)]
        return unknown + [name for name in columns.metrics if name not in labels]

    def keep_columns(self, columns: Columns) -> None:
        """Record just these columns, in this order, whatever else the model has gained."""
        labels = self._labels_under(columns)
        self.metrics = {labels[name]: self.metrics[labels[name]] for name in columns.metrics}
        self.columns = columns
        self._recorded.clear()

    def _labels_under(self, earlier: Columns) -> dict[str, str]:
        """For each header, the key in `metrics` of what belongs under it."""
        headers = self.columns.metrics
        # Metrics that the user listed keep their places, even if a new parameter takes a name.
        if self.experiment.metrics is not None and len(earlier.metrics) == len(headers):
            headers = earlier.metrics
        return dict(zip(headers, self.metrics, strict=True))

    def recorded(self, setting: int) -> dict[str, Plain]:
        """The parameters' columns for a setting, even one that the model refuses."""
        try:
            return self._after_validating(setting)
        except Exception:  # its runs fail, and say why
            values = self.defaults | self._arguments(setting)
            return {name: plain(values[name]) for name in self.columns.parameters}

    def _after_validating(self, setting: int) -> dict[str, Plain]:
        """The parameters as the model has them after its `validate`, which may change some."""
        if setting in self._recorded:
            return self._recorded[setting]
        with caught_warnings() as caught:
            model = unbuilt(self.model, self._real_arguments(setting))
        for warning in caught:
            self.warn(str(warning.message), warning.category)
        names_of_files = {path: str(name) for name, path in self.stand_ins.items()}
        values = {}
        for name in self.columns.parameters:
            value = plain(getattr(model, name))
            values[name] = names_of_files.get(value, value) if isinstance(value, str) else value
        if len(self._recorded) > 2 * _SETTINGS_CHECKED_FIRST:
            self._recorded.clear()
        self._recorded[setting] = values
        return values

    # One run

    def identify(self, run: int) -> Identity:
        setting, repetition = self.design.place(run)
        if "seed" in self.variables.labels:
            seed = checked_seed(self.design.setting(setting)["seed"])
        else:
            seed = run_seed(self.seed, repetition)
        return Identity(setting, repetition, seed)

    def build(self, run: int) -> Model:
        """The run's model, set up and ready to step."""
        setting, _, seed = self.identify(run)
        arguments = self._real_arguments(setting)
        has_own_init = self.model.__init__ is not Model.__init__
        if has_own_init:
            self._require_init_to_take({"seed": seed, "engine": self.engine, **arguments})
        model = self.model(seed=seed, engine=self.engine, **arguments)
        if has_own_init:
            self._warn_of_lost_arguments(model, seed, arguments)
        return model

    def _require_init_to_take(self, arguments: Mapping[str, object]) -> None:
        try:
            inspect.signature(self.model.__init__, follow_wrapped=False).bind(None, **arguments)
        except TypeError as error:
            raise InputError(
                f"{self.model.__name__}.__init__ doesn't fit a run's arguments ({error}); take "
                "**arguments, and pass them all on to super().__init__; or leave __init__ out, "
                "declare parameters with param(), and write setup()"
            ) from None

    def _warn_of_lost_arguments(self, model: Model, seed: int, given: Mapping[str, object]) -> None:
        """The results show what a model was given, which its own `__init__` may not pass on."""
        parameters = parameters_of(self.model)
        received = {
            look_up(name, parameters, "parameter"): value
            for name, value in arguments_of(model).items()
        }
        lost = [] if model.seed == seed else ["seed"]
        for name, parameter in parameters.items():
            default = parameter.default
            if not is_same(parameter, given.get(name, default), received.get(name, default)):
                lost.append(name)
        for name in lost:
            self.warn(
                f"{self.model.__name__}.__init__ doesn't pass {name} on to super().__init__ as it "
                f"was given, so runs aren't set up with the {name} that is recorded; "
                "take **arguments, and pass them all on"
            )

    @contextlib.contextmanager
    def watching_shared_values(self, run: int) -> Iterator[None]:
        """Warn if the run changes a value of which it has no copy of its own."""
        arguments = self._arguments(self.identify(run).setting)
        before = {name: shared_state(value) for name, value in arguments.items()}
        yield
        for name, value in arguments.items():
            if self.design.runs > 1 and shared_state(value) != before[name]:
                self.warn(
                    f"a run changed the object given as {name}, which later runs in the same "
                    "process get too; have the model's setup make a copy of it"
                )

    def replay_command(self, run: int) -> str:
        setting, _, seed = self.identify(run)
        words = ["allerta", "run", full_name(self.model), "--seed", str(seed)]
        for name, value in self._arguments(setting).items():
            words += ["--set", f"{name.replace('_', '-')}={spell(value)}"]
        if self.engine != "auto":
            words += ["--engine", self.engine]
        return command_line(words)

    def _arguments(self, setting: int) -> dict[str, object]:
        """The parameters that the experiment gives the model."""
        arguments = self._changed_defaults | self.design.setting(setting)
        arguments.pop("seed", None)
        if self._step_limit is not None:
            arguments["step_limit"] = self._step_limit
        return arguments

    def _real_arguments(self, setting: int) -> dict[str, Any]:
        """The same, with each input file where it really is, and copies of lists and the like."""
        arguments = self._arguments(setting)
        for name, value in arguments.items():
            if isinstance(value, str | os.PathLike):
                arguments[name] = self.stand_ins.get(value, value)
            else:
                arguments[name] = own_copy(value)
        return arguments
