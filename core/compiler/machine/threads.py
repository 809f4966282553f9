"""The LLVM instructions that run a function on several threads, and wait for them.

The threads come from Python's C interface, which has them on every platform, but they never run
Python. Each is started for one loop and then ends, so none is left to spin or to upset a fork.
"""

from collections.abc import Callable

from llvmlite import ir
from numba.core import cgutils

from allerta.core.compiler.machine.runtime import INT
from allerta.support.threads import MOST_THREADS

_C_INT, _VOID = ir.IntType(32), ir.VoidType()
# A thread's function is given a frame of words, in which its lock comes first.
FRAME = INT.as_pointer()
THREADS_FUNCTION = ir.FunctionType(_VOID, [FRAME])


def run_on_threads(
    builder: ir.IRBuilder,
    function: ir.Function,
    count: ir.Value,
    words: int,
    fill: Callable[[ir.Value, ir.Value], None],
    collect: Callable[[ir.Value], None],
) -> None:
    """`fill` is given each frame with its number, and `collect` is given it afterwards."""
    frames = cgutils.alloca_once(builder, INT, size=MOST_THREADS * (1 + words))

    def frame_of(number: ir.Value) -> ir.Value:
        return builder.gep(frames, [builder.mul(number, INT(1 + words))])

    with cgutils.for_range(builder, count) as loop:
        number = builder.sub(builder.sub(count, INT(1)), loop.index)  # this thread's own is last
        frame = frame_of(number)
        fill(builder.gep(frame, [INT(1)]), number)
        _start(builder, function, frame, is_wanted=builder.icmp_signed(">", number, INT(0)))
    with cgutils.for_range(builder, count) as loop:
        frame = frame_of(loop.index)
        lock = builder.load(frame)
        with builder.if_then(builder.icmp_signed("!=", lock, INT(0))):
            _call(builder, "PyThread_acquire_lock", _C_INT, lock, _C_INT(1))
            _call(builder, "PyThread_free_lock", _VOID, lock)
        collect(builder.gep(frame, [INT(1)]))


def own_words(builder: ir.IRBuilder) -> ir.Value:
    """In a thread's function: the words that were filled for it."""
    return builder.gep(builder.function.args[0], [INT(1)])


def end_thread(builder: ir.IRBuilder) -> None:
    lock = builder.load(builder.function.args[0])
    with builder.if_then(builder.icmp_signed("!=", lock, INT(0))):
        _call(builder, "PyThread_release_lock", _VOID, lock)
    builder.ret_void()


def _start(
    builder: ir.IRBuilder, function: ir.Function, frame: ir.Value, is_wanted: ir.Value
) -> None:
    """If no thread is wanted, or none can be had, the function is called here and now."""
    has_started = cgutils.alloca_once_value(builder, cgutils.false_bit)
    builder.store(INT(0), frame)
    with builder.if_then(is_wanted):
        lock = _call(builder, "PyThread_allocate_lock", INT)
        builder.store(lock, frame)
        with builder.if_then(builder.icmp_signed("!=", lock, INT(0))):
            _call(builder, "PyThread_acquire_lock", _C_INT, lock, _C_INT(1))
            # Its answer is a long, of which the half that Windows has is enough to tell -1 by.
            thread = _call(builder, "PyThread_start_new_thread", _C_INT, function, frame)
            builder.store(builder.icmp_signed("!=", thread, _C_INT(-1)), has_started)
    with builder.if_then(builder.not_(builder.load(has_started))):
        builder.call(function, [frame])


def _call(builder: ir.IRBuilder, name: str, gives: ir.Type, *arguments: ir.Value) -> ir.Value:
    shape = ir.FunctionType(gives, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, shape, name), arguments)
