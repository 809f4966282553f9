"""The cores and the memory that this process may use: the least that anything allows it."""

import contextlib
import os
import sys

import psutil

from allerta.support import cgroups

# What batch systems say that a job has on this machine. They don't always enforce it.
_CORES_OF_A_JOB = (
    "SLURM_CPUS_PER_TASK",
    "SLURM_CPUS_ON_NODE",
    "NCPUS",  # PBS Professional
    "PBS_NUM_PPN",  # Torque
    "NSLOTS",  # Grid Engine
    "LSB_DJOB_NUMPROC",  # LSF
)
_SLURMS_MEGABYTE = 2**20


def usable_cores() -> int:
    limits = [_cores_in_affinity(), *cgroups.core_limits(), *map(_setting, _CORES_OF_A_JOB)]
    return min(limit for limit in limits if limit)


def usable_memory() -> int:
    """In bytes."""
    limits = [psutil.virtual_memory().total, *cgroups.memory_limits()]
    for_all_cores = _setting("SLURM_MEM_PER_CPU") * _setting("SLURM_CPUS_ON_NODE")
    limits.append((_setting("SLURM_MEM_PER_NODE") or for_all_cores) * _SLURMS_MEGABYTE)
    return min(limit for limit in limits if limit)


def address_space() -> int | None:
    """The bytes that `ulimit -v` allows each process, as Grid Engine's h_vmem sets it."""
    if sys.platform == "win32":
        return None
    import resource

    limit, _ = resource.getrlimit(resource.RLIMIT_AS)
    return None if limit == resource.RLIM_INFINITY else limit


def _cores_in_affinity() -> int:
    with contextlib.suppress(AttributeError, psutil.Error):  # macOS has no affinity
        if cores := psutil.Process().cpu_affinity():
            return len(cores)
    return os.cpu_count() or 1


def _setting(name: str) -> int:
    """The number in an environment variable, or 0 for no limit."""
    text = os.environ.get(name, "")
    return int(text) if text.isdecimal() else 0
