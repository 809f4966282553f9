"""Sweeps as whole processes, imports and plot included."""

import os
import tempfile
from pathlib import Path

import pandas as pd
from processes import allerta, python
from tables import figure, ratios, spread, table

ROUNDS, STARTING_ROUNDS = 3, 7
PLAIN_MESA = Path(__file__).with_name("plain_mesa.py")


def report() -> None:
    cores, rows = os.cpu_count(), []
    allerta("sweep", "--repetitions", 1)  # fills the cache
    for repetitions, rounds in ((10, ROUNDS), (100, 1)):
        ours, theirs = [], []
        for _ in range(rounds):
            ours += [reference_sweep(repetitions) for _ in range(2)]
            seconds, mean = python(PLAIN_MESA, repetitions, cores)
            theirs.append(seconds)
            ours.append(reference_sweep(repetitions))
        times, means = zip(*ours, strict=True)
        # A run's final share strays by about 0.15 from its setting's mean.
        if abs(float(mean) - means[0]) > 4 * 0.15 * (2 / (12 * repetitions)) ** 0.5:
            raise SystemExit(f"the sweeps disagree: {mean} against {means[0]}")
        gain = ratios([seconds for seconds in theirs for _ in range(3)], times)
        rows.append([str(repetitions), spread(times), spread(theirs), spread(gain)])
    table(["Repetitions", "`allerta sweep`, s", "`mesa.batch_run`, s", "Ratio"], rows)


def report_cores() -> None:
    long = ("sweep", "--repetitions", 5000, "--seed", 1, "--workers")
    one, two = zip(*([allerta(*long, n)[0] for n in (1, 2)] for _ in range(ROUNDS)), strict=True)
    print(f"60,000 runs: {spread(one)} s on one core, {spread(two)} s on two.")
    print(f"Gain from the second core: {spread(ratios(one, two))}")


def report_starting() -> None:
    """Short commands with a warm cache, against the imports that no command can do without."""
    commands = {"`allerta run`": "run", "the reference sweep": "sweep"}
    floor, times = [], {name: [] for name in commands}
    for _ in range(1 + STARTING_ROUNDS):
        floor.append(python("-c", "import mesa, numba")[0])
        for name, command in commands.items():
            times[name].append(allerta(command, "--seed", 1)[0])
    rows = [  # without the first round, which has filled the cache
        [name, spread(each[1:]), spread(ratios(each, floor)[1:])] for name, each in times.items()
    ]
    table(["", "Seconds", "Times `import mesa, numba`"], rows)
    with tempfile.TemporaryDirectory() as cache:
        cold, _ = allerta("run", "--seed", 1, ALLERTA_CACHE=cache)
    print(f"`allerta run` with an empty cache: {figure(cold)} s")
    print(f"`allerta --help`: {figure(allerta('--help')[0])} s")


def reference_sweep(repetitions: int) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "results.csv")
        seconds, _ = allerta("sweep", "--repetitions", repetitions, "--seed", 1, "--out", out)
        return seconds, pd.read_csv(out)["fraction_susceptibles"].mean()
