"""An experiment's variables, however they are given, checked against the model's parameters."""

import dataclasses
from collections.abc import Iterable, Iterator, Mapping, Sequence

from allerta.batch.design.description import Description
from allerta.batch.design.formulas import attribute_for
from allerta.batch.design.ordering import Block
from allerta.batch.design.ranges import Range, checked_samples, points, read_range
from allerta.batch.design.values import many_values, one_value
from allerta.core import InputError, Model
from allerta.core.inspection import parameters_of
from allerta.core.parameters import Parameter, look_up, param, snake_case

# The seed is no parameter of a model, but it can be set and varied like one.
_SEED: Parameter = dataclasses.replace(param(0, min=0), name="seed", kind=int)
_FIELDS = {field.name for field in dataclasses.fields(Description)}


class Variables:
    """The values of every parameter that an experiment names, under the parameter's own name.

    `labels` has each name as the experiment spells it. `common` has the values from `set` and
    `vary`. `blocks` has those of each sub-experiment, filled in from `common` and the defaults.
    `together` names those that were sampled from `ranges`, with the `seed`, or came as `settings`.
    """

    def __init__(self, model: type[Model], experiment: Description, seed: int = 0) -> None:
        self._model = model
        self.labels: dict[str, str] = {}
        fixed = [
            (label, [one_value(self.parameter(label), value)])
            for label, value in experiment.set.items()
        ]
        self.common = self._read([*fixed, *experiment.vary.items()])
        self.ranges = self._read_ranges(experiment.ranges)
        table = self._table(experiment, seed)
        self.together = list(table)
        blocks = [self.common | self._read(sub.items()) for sub in experiment.sub_experiments]
        blocks = blocks or [self.common]
        for block in blocks:
            if twice := [name for name in (*self.ranges, *table) if name in block]:
                raise InputError(f"{twice[0]} is given twice")
        blocks = [block | table for block in blocks]
        if "seed" in self.labels and not all("seed" in block for block in blocks):
            raise InputError("give the seed in every sub-experiment, or in none")
        self.blocks: list[Block] = [
            {name: self._values_in(block, name) for name in self.labels} for block in blocks
        ]

    def parameter(self, label: str) -> Parameter:
        """The parameter that a name means, in any spelling."""
        known = parameters_of(self._model)
        name = attribute_for(self._model, label)
        if name is not None and name in known:  # the model may have its own `random_seed`
            return known[name]
        if snake_case(label).lower() in ("seed", "random_seed"):
            return _SEED
        if snake_case(label) in _FIELDS and snake_case(label) not in map(str.lower, known):
            raise InputError(
                f"{label} is a field of the experiment, and no parameter of the model; give it by "
                "its own flag or argument, or in a TOML file above the first [table]"
            )
        return known[look_up(label, known, "parameter")]

    def values_of(self, name: str) -> Iterator[object]:
        """Every value that a parameter takes, whether the experiment names it or not."""
        for block in self.blocks:
            yield from self._values_in(block, name)

    def _values_in(self, block: Block, name: str) -> Sequence[object]:
        return block.get(name) or [self.parameter(name).default]

    def _read_ranges(self, given: Mapping[str, object]) -> dict[str, Range]:
        ranges = {}
        for label in given:
            parameter = self.parameter(label)
            if parameter.name in ranges:
                raise InputError(f"{parameter.name} is given twice")
            ranges[parameter.name] = read_range(parameter, given[label])
        return ranges

    def _table(self, experiment: Description, seed: int) -> dict[str, Sequence[object]]:
        """Ranges alone make none, since an analysis may choose its own samples."""
        if experiment.settings is not None:
            if self.ranges or experiment.samples is not None:
                raise InputError("give either ranges and samples, or settings, not both")
            from allerta.batch.design.settings import read_settings  # most sweeps never need it

            columns = read_settings(experiment.settings, self.parameter)
        elif experiment.samples is not None:
            if not self.ranges:
                raise InputError("samples needs at least one range, as in --range NAME=LOW:HIGH")
            size = checked_samples(experiment.samples), len(self.ranges)
            shares = zip(experiment.ranges, points(experiment.design, *size, seed).T, strict=True)
            columns = {
                label: self.ranges[self.parameter(label).name].values_at(along)
                for label, along in shares
            }
        else:
            return {}
        table: dict[str, Sequence[object]] = {}
        for label, values in columns.items():
            name = self.parameter(label).name
            if table.setdefault(name, values) is not values:
                raise InputError(f"{name} is given twice")
            self.labels.setdefault(name, label)
        return table

    def _read(self, variables: Iterable[tuple[str, object]]) -> dict[str, Sequence[object]]:
        block = {}
        for label, given in variables:
            parameter = self.parameter(label)
            if parameter.name in block:
                raise InputError(f"{parameter.name} is given twice")
            block[parameter.name] = many_values(parameter, given)
            self.labels.setdefault(parameter.name, label)
        return block
