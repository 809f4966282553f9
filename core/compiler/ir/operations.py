"""Every operation of the intermediate code, with what it promises.

The safety analyses go by these promises alone. A new operation makes none until they are written
here, so forgetting one costs speed and never gives a wrong result. The runtimes in `machine` have
the instructions for each operation, in a method of the same name.
"""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Operation:
    name: str
    variant: str = ""  # tells apart operations that share their instructions, like `<` and `>`
    gives: type | None = None  # bool, int or float; None is the type of the last operand
    never_gives_up: bool = False
    pure: bool = False  # it neither reads nor changes anything but its operands' values
    quick: bool = False  # it takes a few processor cycles
    speculable: bool = False  # it may run, with no harm, in an arm of an `if` that isn't taken
    leaves_columns: bool = False  # it changes no column, unless it is given that column
    on_any_thread: bool = False  # it has no need of Python, or of Python's lock


def _instruction(name: str, variant: str = "", gives: type | None = None) -> Operation:
    """What a processor does in an instruction or two, for any operands."""
    return replace(_checked(name, variant), gives=gives, never_gives_up=True)


def _checked(name: str, variant: str = "") -> Operation:
    """The same, but it may give up. In an arm that isn't taken, it knows not to."""
    return Operation(name, variant, pure=True, quick=True, speculable=True, on_any_thread=True)


# Machine arithmetic, in which integers wrap round. Both operands have the same type.
_BINARY = ("+", "-", "*", "/", "&", "|", "^", "<<", ">>")
_COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")
ARITHMETIC = {symbol: _instruction("arithmetic", symbol) for symbol in _BINARY}
COMPARE = {symbol: _instruction("compare", symbol, bool) for symbol in _COMPARISONS}
NEGATE = _instruction("negate")  # for a float
INVERT = _instruction("invert")  # `not` for a bool, `~` for an integer
SELECT = _instruction("select")  # (test, if_true, if_false), with both of them evaluated
TO_INT = _instruction("to_int", gives=int)
TO_FLOAT = _instruction("to_float", gives=float)
EXACT_FUNCTIONS = {
    name: _instruction("exact_function", name)
    for name in ("ceil", "fabs", "floor", "rint", "sqrt", "trunc")
}

# Python's arithmetic. A divisor of 0 would trap, so the caller checks for it first.
CHECKED = {symbol: _checked("checked", symbol) for symbol in "+-*"}  # gives up on overflow
ADDING = (CHECKED["+"], CHECKED["-"])
DIVIDE_DOWN = {
    symbol: replace(_instruction("divide_down", symbol), speculable=False) for symbol in ("//", "%")
}
# (memo table, *floats). The table only remembers results, so using it counts as pure.
# Each thread has a table of its own, one after the other.
MEMO_BITS = 11  # a table has 2 ** MEMO_BITS entries, of up to three words
MEMO_WORDS = 3 << MEMO_BITS
LIBM = {
    name: Operation("libm", name, float, pure=True, speculable=True, on_any_thread=True)
    for name in ("atan2", "cos", "exp", "log", "pow", "sin", "tan", "tanh")
}
# (memo table, address, *floats), for a function of NumPy's from floats to a float
UFUNC = Operation("ufunc", gives=float, pure=True)
# (address, *numbers), for built-in functions from numbers to a number
CALL_PYTHON: dict[type, Operation] = {
    kind: Operation("call_python", kind.__name__, kind, pure=True) for kind in (int, float)
}

# Giving up. What follows a check of an index or of room relies on it, so those can't be put off.
GIVE_UP_IF = _checked("give_up_if")
GIVE_UP_IF_DEAD = _checked("give_up_if_dead")  # the same, for a turtle that must be alive
NOTHING = _instruction("nothing")  # in place of a check that can't fail
CHECK_INDEX = replace(_checked("check_index"), speculable=False)  # (index, length)
ASK_FOR_ROOM_IF = Operation("ask_for_room_if", pure=True, quick=True)
# It also keeps a branch around each append to a list, which was measured to be quicker than none.
TOO_NARROW_IF = Operation("too_narrow_if", pure=True, quick=True)

# Lets Python see to Ctrl-C and to its other threads. If that raises, the kernel is undone.
CHECK_SIGNALS = Operation("check_signals", leaves_columns=True)

# Handing results to Python. Objects are given by their addresses, and no Python code is run.
SET_ITEM = {  # (dict, key, value)
    kind: Operation("set_item", kind, never_gives_up=True)
    for kind in ("bool", "int", "unsigned", "float", "object")
}
# (dict, a whole number in it)
GET_ITEM = Operation("get_item", gives=int, never_gives_up=True, leaves_columns=True)


def _on_objects(name: str, variant: str = "", gives: type = int) -> Operation:
    return Operation(name, variant, gives, never_gives_up=True, leaves_columns=True)


_WORDS: tuple[type, ...] = (int, float)
# Python's own objects. A call that can fail is followed by a CHECK_ERROR_IF.
PEEK = {kind: _on_objects("peek", kind.__name__, kind) for kind in _WORDS}  # (address)
POKE = _on_objects("poke")  # (address, word)
PUSH = _on_objects("push")  # (list, object): the list takes over a reference
RELEASE = _on_objects("release")  # (list, length): drops the items from there on
CHECK_ERROR_IF = Operation("check_error_if", leaves_columns=True)
CALL_OBJECT = _on_objects("call_object", "keeping")  # (function, *objects)
CALL_OBJECT_ON_ARRAYS = Operation("call_object", "changing", int, never_gives_up=True)
CALL_C = {kind: _on_objects("call_c", kind.__name__, kind) for kind in _WORDS}
# What each function takes and gives: an object, a 64-bit number, an int, a double, or void.
PYTHON_API_SHAPES = {
    "Py_DecRef": "o>v",
    "Py_IncRef": "o>v",
    "PyCallable_Check": "o>i",
    "PyDict_GetItemWithError": "oo>o",
    "PyDict_SetItem": "ooo>i",
    "PyErr_Clear": ">v",
    "PyFloat_FromDouble": "d>o",
    "PyIter_Next": "o>o",
    "PyList_Append": "oo>i",
    "PyList_AsTuple": "o>o",
    "PyList_New": "n>o",
    "PyList_SetItem": "ono>i",
    "PyList_SetSlice": "onno>i",
    "PyLong_AsLongLong": "o>n",
    "PyLong_FromLongLong": "n>o",
    "PyObject_Call": "ooo>o",
    "PyObject_GenericGetDict": "oo>o",
    "PyObject_GetAttr": "oo>o",
    "PyObject_GetItem": "oo>o",
    "PyObject_GetIter": "o>o",
    "PyObject_IsInstance": "oo>i",
    "PyObject_IsTrue": "o>i",
    "PyObject_RichCompare": "ooi>o",
    "PyObject_Size": "o>n",
    "PySet_Add": "oo>i",
    "PySet_Clear": "o>i",
    "PySet_Contains": "oo>i",
    "PyTuple_New": "n>o",
    "PyUnicode_Compare": "oo>i",
}
PYTHON_API = {name: _on_objects("python_api", name) for name in PYTHON_API_SHAPES}

# Random draws, as functions of the stream's position
ADVANCE = _instruction("advance", gives=int)
FRACTION = _instruction("fraction", gives=float)
BELOW = _instruction("below", gives=int)  # (position, limit)

# (array, index): has the processor start to load an item. Any index is harmless.
PREFETCH = _instruction("prefetch")

# Many rows at once
# (target, start, source, start, count)
COPY = Operation("copy", never_gives_up=True, leaves_columns=True)
# (bytes, start): 64 of them
PACK_BITS = Operation("pack_bits", gives=int, never_gives_up=True, leaves_columns=True)
COUNT_BITS = _instruction("count_bits")
LOWEST_BIT = _instruction("lowest_bit")
