"""Putting a kernel together from its intermediate code and its inputs."""

import contextlib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from allerta.core.compiler.inputs.inputs import POSITION, Inputs
from allerta.core.compiler.inputs.origins import Origin
from allerta.core.compiler.ir.checks import without_needless_checks
from allerta.core.compiler.ir.listing import listing
from allerta.core.compiler.ir.nodes import Array, Function, Statement, Var, walk
from allerta.core.compiler.machine.launcher import Bind, make_launcher
from allerta.core.compiler.machine.lowering import native_function
from allerta.core.compiler.machine.transaction import as_transaction

_NUMBA_TYPES = {bool: "boolean", int: "int64", float: "float64"}


@dataclass(frozen=True)
class Kernel:
    """Machine code for one request or one tick, which serves every model that its guards fit."""

    bind: Bind
    source: str  # the intermediate code, to read
    words: Sequence[str]  # for a tick: its answer is the place of its reason to stop in these
    lengths: Mapping[Origin, int]  # of the containers that are compiled in
    _frozen: Mapping[Origin, object]
    _changing: Collection[Origin]

    def changing_numbers(self) -> set[Origin]:
        """Constants that have changed, which the next kernel should take as arguments."""
        changing = set(self._changing)
        for origin, number in self._frozen.items():
            with contextlib.suppress(Exception):  # it is gone altogether
                if origin.look_up() is not number:
                    changing.add(origin)
        return changing


def assemble(body: list[Statement], answer: Var, words: Sequence[str], inputs: Inputs) -> Kernel:
    body = without_needless_checks(body, inputs.numbers.values())
    body, undo = as_transaction(body, inputs)
    # Trial translations have asked for inputs too, so only those that the code uses are passed.
    used = {node for node in walk([*body, *undo]) if isinstance(node, Var | Array)}
    offered: list[Var | Array] = [*inputs.numbers.values(), *inputs.arrays]
    arguments = [argument for argument in offered if argument in used]
    function = Function(arguments, body, undo, answer)
    source = listing(function)
    numbers = [_numba_type(one, inputs) for one in arguments if isinstance(one, Var)]
    native = native_function(function, source, numbers)
    bind = make_launcher(function, native, inputs)
    return Kernel(bind, source, words, inputs.lengths, inputs.frozen, inputs.changing)


def _numba_type(argument: Var, inputs: Inputs) -> str:
    return "uint64" if argument is inputs.numbers.get(POSITION) else _NUMBA_TYPES[argument.type]
