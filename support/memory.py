"""Refusing sizes that can't fit, before anything is allocated."""

import functools
from pathlib import Path

import psutil

from allerta.support.errors import InputError


@functools.cache
def memory_limit() -> int:
    """The bytes of memory that this machine, or the container or batch job on it, has."""
    limits = [psutil.virtual_memory().total]
    for path in ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"):
        try:
            limits.append(int(Path(path).read_text()))
        except (OSError, ValueError):
            continue
    return min(limits)


def require_memory(size: int, purpose: str) -> None:
    """Raise an InputError if `size` bytes are more than there is."""
    if size > memory_limit():
        raise InputError(
            f"{purpose} would need about {size // 10**9:,} GB of memory, "
            f"and this machine has {memory_limit() / 1e9:.0f} GB"
        )
