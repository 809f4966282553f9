"""An experiment's `set`, `vary` and `sub_experiments`, checked against the model's parameters."""

import dataclasses
from collections.abc import Iterable, Iterator, Sequence

from allerta.batch.design.description import Description
from allerta.batch.design.formulas import attribute_for
from allerta.batch.design.ordering import Block
from allerta.batch.design.values import many_values, one_value
from allerta.core import InputError, Model
from allerta.core.inspection import parameters_of
from allerta.core.parameters import Parameter, look_up, param, snake_case

# The seed is no parameter of a model, but it can be set and varied like one.
_SEED: Parameter = dataclasses.replace(param(0, min=0), name="seed", kind=int)


class Variables:
    """The values of every parameter that an experiment names, under the parameter's own name.

    `labels` has each name as the experiment spells it. `common` has the values from `set` and
    `vary`. `blocks` has those of each sub-experiment, filled in from `common` and the defaults.
    """

    def __init__(self, model: type[Model], experiment: Description) -> None:
        self._model = model
        self.labels: dict[str, str] = {}
        fixed = [
            (label, [one_value(self.parameter(label), value)])
            for label, value in experiment.set.items()
        ]
        self.common = self._read([*fixed, *experiment.vary.items()])
        blocks = [self.common | self._read(sub.items()) for sub in experiment.sub_experiments]
        blocks = blocks or [self.common]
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
        return known[look_up(label, known, "parameter")]

    def values_of(self, name: str) -> Iterator[object]:
        """Every value that a parameter takes, whether the experiment names it or not."""
        for block in self.blocks:
            yield from self._values_in(block, name)

    def _values_in(self, block: Block, name: str) -> Sequence[object]:
        return block.get(name) or [self.parameter(name).default]

    def _read(self, variables: Iterable[tuple[str, object]]) -> dict[str, Sequence[object]]:
        block = {}
        for label, given in variables:
            parameter = self.parameter(label)
            if parameter.name in block:
                raise InputError(f"{parameter.name} is given twice")
            block[parameter.name] = many_values(parameter, given)
            self.labels.setdefault(parameter.name, label)
        return block
