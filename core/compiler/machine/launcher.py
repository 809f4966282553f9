"""The Python function that checks a kernel's guards, and calls it.

It is written as source and compiled for each kernel, because a loop over guards and arguments would
take longer than a whole tick of a small model.
"""

import array
import ctypes
from collections.abc import Callable, Iterable
from typing import Protocol

from allerta.core.class_versions import version_cell, version_of
from allerta.core.compiler.inputs.guards import Guard
from allerta.core.compiler.inputs.inputs import Inputs
from allerta.core.compiler.inputs.origins import Namespace
from allerta.core.compiler.ir import layout
from allerta.core.compiler.ir.nodes import Array, Function, Var
from allerta.core.model_view import Behaviour, ModelView
from allerta.core.population import Population


class Launch(Protocol):
    """Runs a kernel, and returns its answer.

    It returns None, having done nothing, if a guard fails. It raises GaveUp, having undone its
    work, if Python must do the request.
    """

    def __call__(
        self,
        model: ModelView,
        action: Behaviour | None,
        where: Behaviour | None,
        at_most: int | None,
        args: tuple[object, ...],
        /,
    ) -> int | None: ...


# Ties a kernel to one population's arrays; or gives None, if the kernel doesn't fit that model.
Bind = Callable[[Population], Launch | None]

# Most guards are about classes. Those are checked again only when a class has a new version.
_TEMPLATE = """
def classes_still_fit():
    global {versions_seen}
    now = [version_of(cls) or None for cls in classes]
    if not ({class_guards}):
        return False
    [{versions_seen}] = now
    return True

def bind(population):
    model = population.model
    for prepare in preparations:
        prepare(population)
    try:
        if not ({bind_guards}):
            return None
    except Exception:
        return None
    arrays = [find(population) for find in finders]
    addresses = array("q", map(address_of_items, arrays))
    table, _ = addresses.buffer_info()

    def launch(model, action, where, at_most, args):
        try:
            if not (({classes_are_unchanged} or classes_still_fit()) and {launch_guards}):
                return None
        except Exception:
            return None
        return kernel({arguments})

    launch.arrays = arrays, addresses  # which must live as long as their addresses are used
    return launch
"""


def make_launcher(function: Function, native: Callable[..., int], inputs: Inputs) -> Bind:
    arrays = [argument for argument in function.arguments if isinstance(argument, Array)]
    origins = {variable: origin for origin, variable in inputs.numbers.items()}
    namespace: Namespace = {
        "kernel": native,
        "array": array.array,
        "address_of_items": _address_of_items,
        "preparations": list(inputs.preparations.values()),
        "finders": [inputs.arrays[one] for one in arrays],
    }

    def all_of(guards: Iterable[Guard]) -> str:
        return " and ".join(guard.source(namespace) for guard in guards) or "True"

    numbers = [argument for argument in function.arguments if isinstance(argument, Var)]
    arguments = [*(origins[number].source(namespace) for number in numbers), "table"]
    guards = inputs.all_launch_guards()
    classes = _youngest([guard.only_about for guard in guards if guard.only_about])
    namespace |= {"classes": classes, "version_of": version_of}
    for number, cls in enumerate(classes):
        namespace |= {f"version_{number}": version_cell(cls), f"seen_{number}": None}
    unchanged = [f"version_{number}.value == seen_{number}" for number in range(len(classes))]
    source = _TEMPLATE.format(
        bind_guards=all_of(inputs.bind_guards),
        launch_guards=all_of(guard for guard in guards if not guard.only_about),
        class_guards=all_of(guard for guard in guards if guard.only_about),
        classes_are_unchanged=" and ".join(unchanged),
        versions_seen=", ".join(f"seen_{number}" for number in range(len(classes))),
        arguments=", ".join(arguments),
    )
    exec(compile(source, "<allerta launcher>", "exec"), namespace)
    return namespace["bind"]  # type: ignore[return-value]


def _address_of_items(items: object) -> int:
    """Of an array; or of a column of objects, which is a list whose length never changes."""
    place = layout.LIST_ITEMS if isinstance(items, list) else layout.ARRAY_DATA
    return ctypes.c_ssize_t.from_address(id(items) + place).value  # `items.ctypes` is much slower


def _youngest(classes: list[type]) -> list[type]:
    """Those that are no parents of others, since a change to a parent shows in its children."""
    unique = list(dict.fromkeys(classes)) or [object]
    return [cls for cls in unique if not any(cls in other.__mro__[1:] for other in unique)]
