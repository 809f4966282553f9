"""One run of a million agents, on one thread and on two."""

import os
import sys
import time

from contenders import INFECTIVITY, INITIAL
from tables import ratios, spread, table

from allerta.models import RiskPerception

SIZE, TICKS, ROUNDS = 1_000_000, 20, 9


def timed(threads: int, perception: float, seed: int) -> tuple[float, object]:
    """Milliseconds for a tick, and the state in the end."""
    os.environ["ALLERTA_THREADS"] = str(threads)
    model = RiskPerception(
        seed=seed,
        engine="compiled",
        num_nodes=SIZE,
        infectivity=INFECTIVITY,
        initial_infected=INITIAL,
        risk_perception=perception,
        stop_when_saturated=False,
    )
    os.environ["ALLERTA_THREADS"] = "1"
    model.step()  # compiles
    began = time.perf_counter()
    model.run_for(TICKS)
    milliseconds = 1000 * (time.perf_counter() - began) / TICKS
    columns = [model.column(name).tobytes() for name in ("state", "infected", "alert")]
    return milliseconds, (model.random.getstate(), columns)


def report() -> None:
    rows = []
    for perception in (0, 0.2):
        one, two = [], []
        for seed in range(ROUNDS):
            (alone, expected), (shared, found) = (timed(n, perception, seed) for n in (1, 2))
            if found != expected:
                sys.exit(f"two threads give another result than one, for the seed {seed}")
            one.append(alone)
            two.append(shared)
        rows.append([str(perception), spread(one), spread(two), spread(ratios(one, two))])
    table(["Risk perception", "ms a tick on one thread", "On two", "Gain"], rows)
