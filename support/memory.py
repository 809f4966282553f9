"""Refusing sizes that can't fit, before anything is allocated."""

import functools

from allerta.support.errors import InputError
from allerta.support.limits import address_space, usable_memory


@functools.cache
def memory_limit() -> int:
    """The bytes of memory that this machine, or the container or batch job on it, has."""
    return min(limit for limit in (usable_memory(), address_space()) if limit)


def require_memory(size: int, purpose: str) -> None:
    """Raise an InputError if `size` bytes are more than there is."""
    if size > memory_limit():
        raise InputError(
            f"{purpose} would need about {_amount(size)} of memory, "
            f"and this machine or job has {_amount(memory_limit())}"
        )


def _amount(size: int) -> str:
    return f"{size // 10**9:,} GB" if size >= 10**10 else f"{size // 10**6:,} MB"
