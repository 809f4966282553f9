"""The limits of Linux's control groups, which containers and batch systems put a process in.

Groups nest, and the limit of each one above the process holds too. In version 1 each resource has
a tree of its own; version 2 has one for all. A machine may use both.
"""

import math
import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

_THIS_PROCESS = Path("/proc/self")


def core_limits() -> Iterator[int]:
    """A group may use so much processor time in each period. A part of a core counts as one."""
    for group in _groups("cpu"):
        version_1 = _words(group / "cpu.cfs_quota_us") + _words(group / "cpu.cfs_period_us")
        match _words(group / "cpu.max") or version_1:
            case [quota, period] if quota.isdecimal():  # and neither "max" nor -1
                yield math.ceil(int(quota) / int(period))


def memory_limits() -> Iterator[int]:
    """In bytes."""
    for group in _groups("memory"):
        limits = _words(group / "memory.max") + _words(group / "memory.limit_in_bytes")
        # Version 1 also tells of the groups above those that a container can see.
        statistics = _words(group / "memory.stat")
        if "hierarchical_memory_limit" in statistics:
            limits.append(statistics[statistics.index("hierarchical_memory_limit") + 1])
        yield from (int(limit) for limit in limits if limit.isdecimal())


def _groups(resource: str) -> Iterator[Path]:
    """The folder of this process's group in each tree, and those above it."""
    for line in _text(_THIS_PROCESS / "cgroup").splitlines():
        _, resources, name = line.split(":", 2)
        if resources and resource not in resources.split(","):
            continue
        group = PurePosixPath(name)
        for top, folder in _mounts(resource if resources else None):
            # A container may be shown its own group alone, under a name that isn't the host's.
            steps = group.relative_to(top).parts if group.is_relative_to(top) else ()
            for depth in range(len(steps) + 1):
                yield folder.joinpath(*steps[:depth])


def _mounts(resource: str | None) -> Iterator[tuple[str, Path]]:
    """Which group is shown in which folder, for a resource's tree or else that of version 2."""
    for line in _text(_THIS_PROCESS / "mountinfo").splitlines():
        place, _, system = line.partition(" - ")
        kind, *_, options = system.split(" ")
        if (kind == "cgroup" and resource in options.split(",")) or (
            kind == "cgroup2" and resource is None
        ):
            top, folder = map(_unescaped, place.split(" ")[3:5])
            yield top, Path(folder)


def _unescaped(path: str) -> str:
    """Spaces and backslashes are written in octal."""
    return re.sub(r"\\([0-7]{3})", lambda escape: chr(int(escape[1], 8)), path)


def _words(path: Path) -> list[str]:
    return _text(path).split()


def _text(path: Path) -> str:
    try:
        return path.read_text("utf-8", errors="surrogateescape")
    except OSError:
        return ""
