"""Intrinsics: the functions whose code the compiler writes itself, without reading their source."""

import enum
from collections.abc import Callable, Mapping

from allerta.core.compiler.meaning import (
    builtin_functions,
    framework,
    instances,
    iterators,
    links,
    numpy_functions,
    pure_functions,
    sets,
    turtles,
)
from allerta.core.compiler.meaning.context import Intrinsic
from allerta.core.compiler.meaning.math_functions import math_intrinsic
from allerta.core.compiler.meaning.plainness import has_own_lookup
from allerta.core.storage import Storage, is_int_enum


def by_identity(intrinsics: Mapping[object, Intrinsic]) -> dict[int, Intrinsic]:
    """A user's callable may have an `__eq__` of its own, or no hash, so tables go by `id`."""
    return {id(function): intrinsic for function, intrinsic in intrinsics.items()}


_TABLES = (
    builtin_functions,
    framework,
    iterators,
    links,
    numpy_functions,
    pure_functions,
    sets,
    turtles,
)
_INTRINSICS = by_identity({key: one for table in _TABLES for key, one in table.INTRINSICS.items()})


def intrinsic_for(function: Callable[..., object]) -> Intrinsic | None:
    if is_int_enum(function) and not has_own_lookup(function):
        return lambda context, value, /: context.numbers.stored(value, Storage.of(function))
    if type(function) is enum.EnumType and not has_own_lookup(function):
        return pure_functions.as_it_is(function)
    return (
        _INTRINSICS.get(id(function))
        or math_intrinsic(function)
        or numpy_functions.numpy_intrinsic(function)
        or instances.constructor(function)
    )
