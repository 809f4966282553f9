"""Memory and set-up time for large populations, and memory over many runs."""

from processes import memory_over_time, python
from tables import figure, table

ONE_MODEL = """
import re, sys, time
from allerta.models import RiskPerception

def megabytes(name):
    return int(re.search(name + r":\\s*(\\d+)", open("/proc/self/status").read())[1]) * 1024 / 1e6

imports = megabytes("VmRSS")
RiskPerception(seed=1, preferential_attachment=0.6).step()
began = time.perf_counter()
model = RiskPerception(seed=1, num_nodes=int(sys.argv[1]), preferential_attachment=0.6)
ready = time.perf_counter()
model.step()  # which finds the kernel
stepping = time.perf_counter()
model.run_for(19)
tick = (time.perf_counter() - stepping) / 19
print(ready - began, tick, megabytes("VmHWM") - imports, megabytes("VmHWM"))
"""


def report() -> None:
    rows = []
    for size in (100_000, 1_000_000, 10_000_000):
        python("-c", ONE_MODEL, size)  # fills the cache, since a kernel depends on the size
        setup, tick, above, peak = map(float, python("-c", ONE_MODEL, size)[1].split())
        numbers = setup, setup / (3 * size) * 1e9, tick / size * 1e9, above, peak
        rows.append([f"{size:,}", *map(figure, numbers)])
    times = ["Set-up, s", "Set-up, ns per link", "ns per agent and tick"]
    table(["Agents", *times, "Peak MB above imports", "Peak MB in all"], rows)

    small = ("--set", "num-nodes=100", "--steps", 10, "--vary", "infectivity=0.01:0.01:1")
    samples = memory_over_time("sweep", *small, "--repetitions", 1000)
    fifths = [figure(samples[len(samples) * fifth // 5 - 2]) for fifth in range(1, 6)]
    print(f"MB in the sweep and its workers after each fifth of 100,000 runs: {', '.join(fifths)}")
