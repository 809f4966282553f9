"""The cores and the memory that containers and batch jobs allow, on a large machine."""

import os
from types import SimpleNamespace

import psutil
import pytest

from allerta.batch.running.pool import default_size
from allerta.support import cgroups, limits, memory
from allerta.support.limits import usable_cores, usable_memory

GB = 2**30
UNLIMITED = 9223372036854771712


@pytest.fixture(autouse=True)
def _large_machine(tmp_path, monkeypatch):
    monkeypatch.setattr(cgroups, "_THIS_PROCESS", tmp_path / "proc")
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(total=512 * GB))
    monkeypatch.setattr(psutil.Process, "cpu_affinity", lambda _: range(96), raising=False)
    for name in (*limits._CORES_OF_A_JOB, "SLURM_MEM_PER_NODE", "SLURM_MEM_PER_CPU"):
        monkeypatch.delenv(name, raising=False)
    memory.memory_limit.cache_clear()
    yield
    memory.memory_limit.cache_clear()


VERSION_2 = [("/", "all", "cgroup2 cgroup2 rw")]
VERSION_1 = [
    ("/", "cpu,cpuacct", "cgroup cgroup rw,cpu,cpuacct"),
    ("/", "cpuset", "cgroup cgroup rw,cpuset"),
    ("/", "memory", "cgroup cgroup rw,memory"),
]
MACHINES = {
    "a container, version 2": (
        "0::/",
        VERSION_2,
        {"all/cpu.max": "150000 100000", "all/memory.max": GB},
        (2, GB),
    ),
    "a step of a job, version 2": (
        "0::/slurm/job_7/step_0",
        VERSION_2,
        {
            "all/slurm/job_7/step_0/cpu.max": "max 100000",
            "all/slurm/job_7/step_0/memory.max": "max",
            "all/slurm/job_7/memory.max": 4 * GB,
            "all/slurm/job_8/memory.max": GB,
            "all/slurm/cpu.max": "800000 100000",
            "all/slurm/memory.max": 64 * GB,
        },
        (8, 4 * GB),
    ),
    "a step of a job, version 1 beside an empty version 2": (
        "5:cpuset:/other\n4:memory:/job/step\n2:cpu,cpuacct:/job\n0::/",
        VERSION_1 + VERSION_2,
        {
            "cpu,cpuacct/cpu.cfs_quota_us": -1,
            "cpu,cpuacct/cpu.cfs_period_us": 100000,
            "cpu,cpuacct/job/cpu.cfs_quota_us": 150000,
            "cpu,cpuacct/job/cpu.cfs_period_us": 50000,
            "memory/job/step/memory.limit_in_bytes": UNLIMITED,
            "memory/job/memory.limit_in_bytes": 2 * GB,
            "memory/other/memory.limit_in_bytes": GB,
        },
        (3, 2 * GB),
    ),
    "a group in a container whose own parent is hidden, version 1": (
        "4:memory:/docker/abc/inner\n2:cpu:/docker/abc/inner",
        [
            ("/docker/abc", "memory", "cgroup cgroup rw,memory"),
            ("/docker/abc", r"a\040b", "cgroup cgroup rw,cpu"),
        ],
        {
            "a b/inner/cpu.cfs_quota_us": 20000,
            "a b/inner/cpu.cfs_period_us": 100000,
            "memory/memory.limit_in_bytes": UNLIMITED,
            "memory/memory.stat": f"cache 0\nhierarchical_memory_limit {3 * GB}",
        },
        (1, 3 * GB),
    ),
    "no limits": (
        "0::/user.slice",
        VERSION_2,
        {"all/user.slice/memory.max": "max"},
        (96, 512 * GB),
    ),
}


@pytest.mark.parametrize("machine", MACHINES)
def test_control_groups(write, tmp_path, machine):
    membership, mounts, files, expected = MACHINES[machine]
    write("proc/cgroup", membership)
    lines = [
        f"3 2 0:9 {top} {tmp_path}/{folder} rw shared:1 - {how}" for top, folder, how in mounts
    ]
    write("proc/mountinfo", "\n".join(["2 1 8:1 / / rw - ext4 /dev/sda1 rw", *lines]))
    for name, content in files.items():
        write(name, f"{content}\n")
    assert (usable_cores(), usable_memory()) == expected


@pytest.mark.parametrize(
    ("variables", "cores", "gigabytes"),
    [
        ("SLURM_CPUS_PER_TASK=4 SLURM_CPUS_ON_NODE=8 SLURM_MEM_PER_NODE=2048", 4, 2),
        ("SLURM_CPUS_ON_NODE=8 SLURM_MEM_PER_CPU=512", 8, 4),
        ("SLURM_CPUS_ON_NODE=many SLURM_MEM_PER_NODE=0", 96, 512),
        ("NCPUS=5", 5, 512),
        ("PBS_NUM_PPN=6", 6, 512),
        ("NSLOTS=7", 7, 512),
        ("LSB_DJOB_NUMPROC=200", 96, 512),
    ],
)
def test_batch_jobs(monkeypatch, variables, cores, gigabytes):
    for variable in variables.split():
        monkeypatch.setenv(*variable.split("="))
    assert (default_size(), usable_memory()) == (cores, gigabytes * GB)


def test_a_mac_has_no_affinity(monkeypatch):
    monkeypatch.delattr(psutil.Process, "cpu_affinity")
    assert usable_cores() == os.cpu_count()


def test_little_memory_means_few_workers_and_refuses_a_large_model(monkeypatch, refused):
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "500")
    assert default_size() == 2
    assert "this machine or job has 524 MB" in refused("run", "--set", "num-nodes=10000000")


def test_a_limit_on_address_space_is_one_for_each_process(monkeypatch):
    resource = pytest.importorskip("resource")
    monkeypatch.setattr(resource, "getrlimit", lambda kind: (2 * GB, resource.RLIM_INFINITY))
    assert (memory.memory_limit(), default_size()) == (2 * GB, 96)
