"""`allerta models`."""

from __future__ import annotations

import contextlib
import functools
import inspect
import sys
from typing import TYPE_CHECKING

from allerta.cli.common import ModelArgument, Set, assignments, columns
from allerta.support.errors import InputError

if TYPE_CHECKING:
    from allerta.core import Model


def models(model: ModelArgument = None, fixed: Set = None) -> None:
    """List the library, or show one model's parameters and metrics, and which asks compile."""
    from allerta.batch.loading import library, load_model
    from allerta.batch.plain_mesa.adapter import MesaAdapter
    from allerta.core.survey import parsed, survey

    if model is None:
        if fixed:
            raise InputError("--set needs a MODEL")
        print(_listing(library()))
        return
    with contextlib.redirect_stdout(sys.stderr):  # a file may print as it is loaded
        model_class = load_model(model)
    settings = assignments("--set", fixed)
    parsed(model_class, settings)  # refuses bad input before anything is printed
    print(_description(model_class), flush=True)
    if issubclass(model_class, MesaAdapter):
        print("\nThis is a plain Mesa model, so it runs as Python and nothing is compiled.")
        return
    print(f"\n{survey(functools.partial(load_model, model), settings).text()}")


def _listing(library: dict[str, type[Model]]) -> str:
    rows = []
    for name, model in library.items():
        first_line, _, _ = (model.__doc__ or "").partition("\n")
        rows.append((name, first_line))
    return columns(rows)


def _description(model: type[Model]) -> str:
    from allerta.batch.loading import short_name
    from allerta.core.inspection import metrics_of, parameters_of
    from allerta.core.parameters import spell

    parameters = []
    for name, parameter in parameters_of(model).items():
        help = parameter.help
        if parameter.kind is not object or parameter.choices:
            help += f" ({parameter.allowed()})"
        parameters.append((name.replace("_", "-"), spell(parameter.default) or '""', help.strip()))
    metrics = [(name, metric.help) for name, metric in metrics_of(model).items()]
    paragraphs = [
        f"{short_name(model)}\n\n{inspect.cleandoc(model.__doc__ or '')}".strip(),
        f"Parameters and their defaults:\n{columns(parameters, indent='  ')}",
        f"Metrics:\n{columns(metrics, indent='  ')}",
    ]
    return "\n\n".join(paragraphs)
