"""Whole runs, set-up included, for the three versions in turn."""

import gc
import importlib
import math
import statistics
import sys
import time
from collections import defaultdict
from pathlib import Path
from typing import Any

from scipy import stats
from tables import figure, ratios, spread, table

from standard.cases import CASES, Case, Outcome

ROUNDS = 5
RUNS_IN_A_ROUND = {"on_allerta": 20, "by_hand": 20, "on_mesa": 1}
# The chance that a comparison of two versions which do agree fails the benchmark.
FALSE_ALARM = 1e-4


def timed_run(case: Case, version: str, seed: int) -> tuple[float, Any]:
    """The seconds, and the model or whatever the kernel gives."""
    module = importlib.import_module(f"standard.{version}.{case.module}")
    began = time.perf_counter()
    if version == "by_hand":
        end = module.run(seed, case.steps, **case.settings)
    else:
        engine = {"engine": "compiled"} if version == "on_allerta" else {}
        end = getattr(module, case.model)(seed=seed, **engine, **case.settings)
        for _ in range(case.steps):
            end.step()
    return time.perf_counter() - began, end


def outcome_of(case: Case, version: str, end: Any) -> Outcome:
    return case.measure(end if version == "by_hand" else case.read(end), case.settings)


def differences(ours: list[Outcome], theirs: list[Outcome]) -> list[str]:
    """The measures whose means are too far apart for one process."""
    found = []
    for name in ours[0]:
        one, other = ([float(outcome[name]) for outcome in runs] for runs in (ours, theirs))
        error = statistics.stdev(one + other) * math.sqrt(1 / len(one) + 1 / len(other))
        gap = abs(statistics.fmean(one) - statistics.fmean(other))
        if gap > stats.norm.isf(FALSE_ALARM / 2) * error:
            found.append(f"{name}: {statistics.fmean(one):.4g} and {statistics.fmean(other):.4g}")
    return found


def lines_of_code(case: Case, version: str) -> int:
    text = Path(__file__).with_name(version).joinpath(f"{case.module}.py").read_text("utf-8")
    return sum(1 for line in text.splitlines() if line.strip() and line.strip()[0] != "#")


def compare(case: Case) -> list[str]:
    for version in ("on_allerta", "by_hand"):
        timed_run(case, version, 0)  # compiles
    gc.freeze()  # so that collecting takes no time
    times, outcomes = defaultdict(list), defaultdict(list)
    for turn in range(ROUNDS):
        for version, count in RUNS_IN_A_ROUND.items():
            seconds = []
            for seed in range(1000 * turn + 1, 1000 * turn + 1 + count):
                gc.collect()  # or the last run's model would be freed during this one
                taken, end = timed_run(case, version, seed)
                seconds.append(taken)
                outcomes[version].append(outcome_of(case, version, end))
            times[version].append(statistics.median(seconds))
    for version in ("by_hand", "on_mesa"):
        if found := differences(outcomes["on_allerta"], outcomes[version]):
            sys.exit(f"{case.title} {version} simulates another process: {'; '.join(found)}")
    ours = times["on_allerta"]
    return [
        case.title,
        figure(1000 * statistics.median(ours)),
        spread(ratios(times["on_mesa"], ours)),
        spread(ratios(ours, times["by_hand"])),
        *(str(lines_of_code(case, version)) for version in ("on_allerta", "on_mesa")),
    ]


def report() -> None:
    header = ["", "ms", "Plain Mesa over that", "That over a kernel", "Lines", "Lines on Mesa"]
    table(header, [compare(case) for case in CASES])
