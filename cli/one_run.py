"""What `allerta run` and `allerta record` have in common."""

from __future__ import annotations

import contextlib
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from allerta.cli.common import assignments, say, without_missing
from allerta.support.errors import InputError

if TYPE_CHECKING:
    from allerta.batch.design.plan import Plan
    from allerta.core import Model


def model_and_file(model: str | None, parameters: Path | None) -> tuple[str | None, Path | None]:
    """A file of parameters may stand in the model's place."""
    if model and model.lower().endswith(".toml") and not parameters:
        return None, Path(model)
    return model, parameters


def plan_of(file: Path | None, fixed: Sequence[str] | None, **given: object) -> Plan:
    """A plan of one run that is measured at every step. Flags replace what the file says."""
    from allerta.batch import Experiment
    from allerta.batch.design.description import with_values
    from allerta.batch.design.files import read_parameters
    from allerta.batch.design.plan import Plan

    values, flags = assignments("--set", fixed), without_missing(**given)
    fields = read_parameters(file) if file else {}
    model = flags.get("model")
    if model and fields.get("model", model) != model:
        warnings.warn(f"{file} is for {fields['model']}, and is used for {model}", stacklevel=1)
    fields.update(flags)
    experiment = Experiment(repetitions=1, measure_every=1, **fields)
    return Plan(with_values(experiment, values, vary={}))


@contextlib.contextmanager
def naming_the_seed(model: Model, given_seed: int | None) -> Iterator[None]:
    """If the run fails, so that it can be repeated."""
    try:
        yield
    except Exception as error:
        if given_seed is None and not isinstance(error, InputError | BrokenPipeError):
            say(f"seed {model.seed}: failed after step {model.ticks}")
        raise


def say_the_end(model: Model) -> None:
    say(f"seed {model.seed}: stopped at step {model.ticks} ({model.stop_reason})")
