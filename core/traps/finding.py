"""All the traps together."""

import functools
from collections.abc import Sequence
from typing import Any

from allerta.core.traps.code import defined_by, users_classes
from allerta.core.traps.habits import metrics_without_a_value, netlogos_ticks, unseeded_draws
from allerta.core.traps.names import (
    forgotten_cell_class,
    misspelt_classes,
    misspelt_fields,
    never_called,
    places_of_plain_turtles,
)
from allerta.core.traps.sharing import (
    hidden_parameters,
    is_bookkeeping,
    overwritten,
    shared_containers,
    shared_defaults,
)


@functools.lru_cache(maxsize=256)
def traps_before_setup(model: Any) -> Sequence[str]:
    """Those that may make the setup itself fail."""
    return list(forgotten_cell_class(model))


@functools.lru_cache(maxsize=256)
def traps_in(classes: tuple[Any, ...], bookkeeping: frozenset[str]) -> Sequence[str]:
    """Given a model's class and its agents' classes, and the model's own private globals."""
    model, *agents = classes
    users = users_classes([model, *agents])
    found = [
        *(message for cls in users for message in shared_containers(cls)),
        *(message for cls in agents for message in shared_defaults(cls)),
        *overwritten(users_classes([model]), bookkeeping),
        *hidden_parameters(model, agents),
        *misspelt_classes(model, agents),
        *misspelt_fields(model, agents),
        *places_of_plain_turtles(agents),
        *netlogos_ticks(model),
        *metrics_without_a_value(model),
        *unseeded_draws(model),
    ]
    for cls in agents:
        private = {name for name in cls._fields if is_bookkeeping(cls, name)}
        found += overwritten(users_classes([cls]), private)
    if defined_by(model, "step"):  # if not, a script does the asking
        found += never_called(model, agents)
    return list(dict.fromkeys(found))
