"""From a request to a kernel: choose agents, shuffle, act; and the Python that launches it."""

import contextlib
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any

from allerta.core.compiler import attributes, runtime
from allerta.core.compiler.emitter import Unreachable
from allerta.core.compiler.inputs import Inputs
from allerta.core.compiler.lowering import native_function
from allerta.core.compiler.translator import Translator
from allerta.core.compiler.values import Compound, Known, Number, Unsupported, Value
from allerta.core.storage import is_int_enum
from allerta.core.stream import Stream


@dataclass(frozen=True)
class Kernel:
    """A compiled request. `source` is the generated code.

    `launch(model, action, where, args)` returns the number of agents asked; or None, having done
    nothing, if the kernel no longer fits; or raises GaveUp, having undone its work.
    """

    launch: Callable[..., int | None]
    source: str
    _frozen: dict[str, str]
    _changing: Collection[str]
    _pinned: dict[str, Any]

    def changing_numbers(self) -> set[str]:
        """Constants that turned out not to be, and that the next kernel should take as arguments."""
        changing = set(self._changing)
        for origin, guard in self._frozen.items():
            with contextlib.suppress(Exception):  # it is gone altogether
                if not eval(guard, self._pinned):
                    changing.add(origin)
        return changing


def compile_request(
    model: Any, action: Any, where: Any, shuffle: bool, args: Any, changing: Collection[str]
) -> Kernel:
    """Compile one `ask`, or one `count` if `action` is None. Raises Unsupported."""
    if type(model.random) is not Stream:
        raise Unsupported("model.random has been replaced")
    translator = Translator(inputs := Inputs(model, changing))
    inputs.guard(f"type(model.random) is {inputs.pin(Stream)}")
    try:
        _write_request(translator, action, where, shuffle, args)
        backups = {name: _backup(inputs, name) for name in inputs.written_fields}
        source = _kernel_source(translator, backups)
        takes = dict(inputs.arguments.values())
        gives = ["int64", *(takes[variable] for variable in _results(inputs))]
        native = native_function(source, list(takes.values()), gives)
    except (RecursionError, IndentationError) as error:
        raise Unsupported("its loops and calls are nested too deeply") from error
    space = inputs.pinned | {"kernel": native, "GaveUp": runtime.GaveUp}
    exec(compile(_launcher_source(inputs, backups), "<allerta launcher>", "exec"), space)
    return Kernel(space["launch"], source, inputs.frozen, changing, inputs.pinned)


def _write_request(
    translator: Translator, action: Any, where: Any, shuffle: bool, args: Any
) -> None:
    code, inputs = translator.code, translator.inputs
    size = inputs.number("size", int, "size").code
    chosen = (
        None
        if action is None or (where is None and not shuffle)
        else inputs.scratch("chosen", "int32")
    )

    def choose(row: str) -> None:
        picked = "1" if where is None else _condition(translator, where, row).code
        # Writing every row and counting only those picked needs no unpredictable branch.
        code.line(*[f"{chosen}[asked] = {row}"] * bool(chosen), f"asked += int64({picked})")

    def act(index: str) -> None:
        agent = translator.anyone(f"{chosen}[{index}]" if chosen else index)
        given = inputs.take(args, "args")
        assert isinstance(given, Compound)
        if isinstance(action, str):
            translator.call(attributes.read(translator, agent, action), given.parts)
        else:
            translator.call(inputs.take(action, "action"), [agent, *given.parts])

    code.line("asked = 0")
    code.count("0", size, choose)
    if action is None:
        return
    if shuffle:
        position = inputs.position()
        code.line("last = asked - 1")
        with code.indented("while last > 0:"):
            code.line(
                f"{position} = advance({position})",
                f"other = below({position}, last + 1)",
                f"{chosen}[last], {chosen}[other] = {chosen}[other], {chosen}[last]",
                "last -= 1",
            )
    with contextlib.suppress(Unreachable):
        code.count("0", "asked", act)


def _condition(translator: Translator, where: Any, row: str) -> Number:
    agent = translator.anyone(row)

    def called(value: Value) -> Value:
        is_method = isinstance(value, Compound) and value.form == "method"
        is_function = isinstance(value, Known) and callable(value.object)
        return translator.call(value, []) if is_method or is_function else value

    if isinstance(where, str):
        value = translator.code.cases(attributes.read(translator, agent, where), called)
    elif isinstance(where, type):
        value = translator.call_own(isinstance, agent, translator.inputs.take(where, "where"))
    else:
        value = translator.call(translator.inputs.take(where, "where"), [agent])
    return translator.truth(value)


def _backup(inputs: Inputs, field: str) -> str:
    return inputs.scratch(f"{field} before", inputs.population.columns[field].dtype.name)


def _results(inputs: Inputs) -> dict[str, str]:
    """The kernel's variables that go back to the model, and how each is put there."""
    results = {}
    if "model.random.position" in inputs.arguments:
        results[inputs.position()] = "model.random.position = {}"
    for name, variable in inputs.written_globals.items():
        is_enum = is_int_enum(inputs.model._globals[name].storage.kind)
        results[variable] = (
            f"model.{name} = {{}}" if is_enum else f"model.__dict__[{name!r}] = {{}}"
        )
    return results


def _kernel_source(translator: Translator, backups: dict[str, str]) -> str:
    inputs = translator.inputs
    size = inputs.number("size", int).code
    names = ", ".join(name for name, _ in inputs.arguments.values())
    body = [
        *(f"copy({backup}, {inputs.column(field)}, {size})" for field, backup in backups.items()),
        *translator.code.text(),
        f"return {', '.join(['asked', *_results(inputs)])},",
    ]
    return "\n    ".join([f"def kernel({names}):", *body]) + "\n"


def _launcher_source(inputs: Inputs, backups: dict[str, str]) -> str:
    origins = {name: origin for origin, (name, _) in inputs.arguments.items()}
    results = _results(inputs)
    body = [
        "population = model._population",
        "columns, scratch, size = population.columns, population.scratch, population.size",
        "try:",
        f"    if not ({' and '.join(inputs.guards)}): return None",
        "except Exception:",
        "    return None",
        "try:",
        f"    {', '.join(['asked', *results])}, = kernel({', '.join(origins.values())})",
        "except GaveUp:",
        *(f"    columns[{field!r}][:] = {origins[backup]}" for field, backup in backups.items()),
        "    raise",
        *(store.format(variable) for variable, store in results.items()),
        "return asked",
    ]
    return "\n    ".join(["def launch(model, action, where, args):", *body]) + "\n"
