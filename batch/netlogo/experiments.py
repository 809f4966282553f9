"""Choosing an experiment in a NetLogo file, and saying what was made of it."""

import logging
import warnings
from pathlib import Path
from xml.etree.ElementTree import Element

from allerta.batch.design.description import Description
from allerta.batch.design.ordering import Design
from allerta.batch.design.variables import Variables
from allerta.batch.netlogo.files import NetLogoFile
from allerta.batch.netlogo.mapping import Mapper
from allerta.core import InputError, Model
from allerta.core.parameters import spell
from allerta.support.errors import suggest

_log = logging.getLogger("allerta")


def read_netlogo_experiment(
    path: Path, file: NetLogoFile, name: str | None, model: type[Model], skip_unmapped: bool
) -> dict[str, object]:
    """The arguments for an `Experiment`. No NetLogo code is run."""
    chosen = _choose(path, file, name)
    mapper = Mapper(model, file.widgets)
    try:
        fields = mapper.read(file.experiments[chosen])
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    title = f"{path}: not mapped onto {model.__name__}"
    unmapped = mapper.essential + mapper.other
    if mapper.essential and not skip_unmapped:
        listed = "; ".join(unmapped)
        raise InputError(f"{title}: {listed}. To run without them, add --skip-unmapped")
    if doubt := _namesakes(file, chosen, model):
        warnings.warn(f"{path} {doubt}", stacklevel=4)
    elif name is None and len(file.experiments) > 1:
        _log.info("%s: using %r, the first of its experiments; see --experiment", path, chosen)
    for item in unmapped:
        warnings.warn(f"{title}: {item}", stacklevel=4)
    if mapper.from_widgets:
        values = ", ".join(f"{key} = {spell(value)}" for key, value in mapper.from_widgets.items())
        _log.info("%s: values from the model's widgets: %s", path, values)
    return fields


def _choose(path: Path, file: NetLogoFile, name: str | None) -> str:
    names = list(file.experiments)
    if not names:
        raise InputError(f"{path} has no BehaviorSpace experiments")
    if name in names:
        return name
    if name is not None:
        raise InputError(f"{path} has no experiment {name!r}; {suggest(name, names)}")
    # As in NetLogo, a setup file alone means its first experiment.
    if len(names) > 1 and not file.is_setup_file:
        raise InputError(
            f"{path} has several experiments; name one with --experiment: {', '.join(names)}"
        )
    return names[0]


def _namesakes(file: NetLogoFile, name: str, model: type[Model]) -> str:
    """A warning, if several experiments have this name."""
    keys = [key for key, element in file.experiments.items() if element.get("name", "") == name]
    if len(keys) < 2:
        return ""
    sizes = " and ".join(_size(file.experiments[key], model) for key in keys)
    options = " or ".join(f'--experiment "{key}"' for key in keys[1:])
    return (
        f"has {len(keys)} experiments with the name {name!r} ({sizes}), and the first is used; "
        f"for another, give {options}"
    )


def _size(experiment: Element, model: type[Model]) -> str:
    try:
        described = Description(**Mapper(model, widgets={}).read(experiment))
        blocks = Variables(model, described).blocks
        return f"{Design(blocks, described.repetitions, described.sequential).runs:,} runs"
    except InputError:
        return "one that can't be run"
