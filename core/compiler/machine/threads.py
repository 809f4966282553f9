"""The LLVM instructions that share the parts of a loop among threads, and wait for them.

The threads come from Python's C interface, which has them on every platform, but they never run
Python. Each is started for one loop and then ends, so none is left to spin or to upset a fork.
"""

from collections.abc import Callable

from llvmlite import ir
from numba.core import cgutils

from allerta.core.compiler.machine.runtime import INT
from allerta.support.threads import MOST_THREADS

_C_INT, _VOID = ir.IntType(32), ir.VoidType()
_WORDS = INT.as_pointer()
# It is given its thread's words and its own number, and returns 0 unless the kernel must end.
PART = ir.FunctionType(INT, [_WORDS, INT])
# A thread's frame begins with these, and the words for its parts come after them.
_LOCK, _STATUS, _PARTS, _NEXT_PART, _OWN_WORDS = map(INT, range(5))


def run_on_threads(
    builder: ir.IRBuilder,
    part: ir.Function,
    parts: ir.Value,
    threads: ir.Value,
    words: int,
    fill: Callable[[ir.Value, ir.Value], None],
    collect: Callable[[ir.Value], None],
) -> ir.Value:
    """Gives 0, or the status of a part that has failed.

    `fill` is given each thread's words with its number, and `collect` is given them afterwards.
    """
    length, worker = _OWN_WORDS.constant + words, _worker_for(part)
    frames = cgutils.alloca_once(builder, INT, size=MOST_THREADS * length)
    next_part, status = (cgutils.alloca_once_value(builder, INT(0)) for _ in range(2))

    def frame_of(number: ir.Value) -> ir.Value:
        return builder.gep(frames, [builder.mul(number, INT(length))])

    with cgutils.for_range(builder, threads) as loop:
        number = builder.sub(builder.sub(threads, INT(1)), loop.index)  # this thread's own is last
        frame = frame_of(number)
        builder.store(INT(0), builder.gep(frame, [_STATUS]))
        builder.store(parts, builder.gep(frame, [_PARTS]))
        builder.store(builder.ptrtoint(next_part, INT), builder.gep(frame, [_NEXT_PART]))
        fill(builder.gep(frame, [_OWN_WORDS]), number)
        _start(builder, worker, frame, is_wanted=builder.icmp_signed(">", number, INT(0)))
    with cgutils.for_range(builder, threads) as loop:
        frame = frame_of(loop.index)
        lock = _read(builder, frame, _LOCK)
        with builder.if_then(cgutils.is_not_null(builder, lock)):
            _call(builder, "PyThread_acquire_lock", _C_INT, lock, _C_INT(1))
            _call(builder, "PyThread_free_lock", _VOID, lock)
        with builder.if_then(cgutils.is_not_null(builder, _read(builder, frame, _STATUS))):
            builder.store(_read(builder, frame, _STATUS), status)
        collect(builder.gep(frame, [_OWN_WORDS]))
    return builder.load(status)


def _worker_for(part: ir.Function) -> ir.Function:
    """A thread's function. It takes parts until none is left or one fails, and frees its lock."""
    name = part.module.get_unique_name("worker")
    worker = ir.Function(part.module, ir.FunctionType(_VOID, [_WORDS]), name)
    worker.linkage = "internal"
    entry, taking, working, ending = map(
        worker.append_basic_block, ("entry", "taking", "working", "ending")
    )
    builder, (frame,) = ir.IRBuilder(entry), worker.args
    builder.branch(taking)

    builder.position_at_end(taking)
    next_part = builder.inttoptr(_read(builder, frame, _NEXT_PART), _WORDS)
    number = builder.atomic_rmw("add", next_part, INT(1), "monotonic")
    is_left = builder.icmp_signed("<", number, _read(builder, frame, _PARTS))
    builder.cbranch(is_left, working, ending)

    builder.position_at_end(working)
    status = builder.call(part, [builder.gep(frame, [_OWN_WORDS]), number])
    builder.store(status, builder.gep(frame, [_STATUS]))
    builder.cbranch(cgutils.is_null(builder, status), taking, ending)

    builder.position_at_end(ending)
    lock = _read(builder, frame, _LOCK)
    with builder.if_then(cgutils.is_not_null(builder, lock)):
        _call(builder, "PyThread_release_lock", _VOID, lock)
    builder.ret_void()
    return worker


def _read(builder: ir.IRBuilder, frame: ir.Value, place: ir.Value) -> ir.Value:
    return builder.load(builder.gep(frame, [place]))


def _start(
    builder: ir.IRBuilder, function: ir.Function, frame: ir.Value, is_wanted: ir.Value
) -> None:
    """If no thread is wanted, or none can be had, the function is called here and now."""
    has_started = cgutils.alloca_once_value(builder, cgutils.false_bit)
    builder.store(INT(0), builder.gep(frame, [_LOCK]))
    with builder.if_then(is_wanted):
        lock = _call(builder, "PyThread_allocate_lock", INT)
        builder.store(lock, builder.gep(frame, [_LOCK]))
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
