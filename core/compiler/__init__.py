"""The compiler: from the methods that `ask` names to one Numba function over the columns.

It walks the methods' syntax trees as an interpreter would, but writes a line of code where an
interpreter would compute. Every call is inlined. docs/compiler.md is the map.

Compiled code never raises and never approximates. Where it can't do exactly what Python would, it
gives up: its changes are undone, and the request runs in Python.
"""

from allerta.core.compiler.entries import write_request, write_tick
from allerta.core.compiler.kernel import Kernel, compile_kernel
from allerta.core.compiler.runtime import GaveUp, NeedsRoom
from allerta.core.compiler.values import Unsupported

__all__ = [
    "GaveUp",
    "Kernel",
    "NeedsRoom",
    "Unsupported",
    "compile_kernel",
    "write_request",
    "write_tick",
]
