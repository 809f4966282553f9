"""An experiment as plain data, which a manifest or a TOML file can hold."""

from collections.abc import Iterable, Mapping

from allerta.batch.design.fingerprint import fingerprint
from allerta.batch.design.ordering import Block
from allerta.batch.design.plain import plain
from allerta.batch.design.plan import Plan
from allerta.batch.design.values import Steps, is_graph
from allerta.batch.loading import full_name
from allerta.spaces import Network

_FIELDS_AS_GIVEN = (
    "repetitions",
    "sequential",
    "steps",
    "stop_when",
    "metrics",
    "measure_every",
    "measure_when",
    "agent_fields",
    "engine",
    "before_run",
    "after_run",
)


def describe_experiment(plan: Plan) -> dict[str, object]:
    """The experiment with the keys of a TOML file. Python objects appear as hashes."""
    experiment, variables = plan.experiment, plan.variables

    def checked_values(labels: Iterable[str], block: Block) -> Block:
        return {label: block[variables.parameter(label).name] for label in labels}

    fixed = checked_values(experiment.set, variables.common)
    described: dict[str, object] = {
        "model": full_name(plan.model),
        "name": experiment.name,
        "set": {label: values[0] for label, values in fixed.items()},
        "vary": checked_values(experiment.vary, variables.common),
        "sub_experiments": list(map(checked_values, experiment.sub_experiments, variables.blocks)),
    }
    if variables.ranges:
        ranges = [one.portable() for one in variables.ranges.values()]
        described["ranges"] = dict(zip(experiment.ranges, ranges, strict=True))
        described |= {"samples": experiment.samples, "design": experiment.design}
    elif variables.together:  # the values themselves, so that the file is needed no more
        table = variables.blocks[0]
        described["settings"] = {variables.labels[name]: table[name] for name in variables.together}
    for key in _FIELDS_AS_GIVEN:
        described[key] = getattr(experiment, key)
    return {key: _portable(value) for key, value in described.items() if value is not None}


def _portable(value: object) -> object:
    if isinstance(value, Steps):
        return {"first": str(value.first), "step": str(value.step), "last": str(value.last)}
    if isinstance(value, Mapping):
        return {key: _portable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_portable(item) for item in value]
    if callable(value) or is_graph(value) or isinstance(value, Network):
        name = getattr(value, "__name__", type(value).__name__)
        return {"python": name, "sha256": fingerprint(value)}
    return plain(value)
