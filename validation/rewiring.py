"""People who change their links: the hysteresis of adaptive-sis, and what avoidance is worth."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from report import mean, panels, picture, runs, section, table

from allerta.models import AdaptiveSIS, Behaviours
from allerta.plots.style import COLOURS, THEORY
from allerta.theory import AdaptivePairs

RECOVERY, MEAN_DEGREE = 0.002, 20
SETTLED, LAST_TICK = 8000, 10_000
FEW, MOST = 0.01, 0.99  # the shares who are sick at the start
# For each w, the values of p.
SETTINGS = {
    0.0: [0.00005, 0.0002, 0.0004, 0.001, 0.002, 0.003],
    0.04: [0.0004, 0.0008, 0.001, 0.0012, 0.0015, 0.0018, 0.002, 0.0022, 0.0026, 0.003],
}
IN_THE_TABLE = ((0.0, 0.0002), (0.0, 0.001), (0.04, 0.0008), (0.04, 0.0015), (0.04, 0.003))


def settled_prevalence(w: float) -> pd.Series:
    """By p, start and repetition. A run that has died out counts as 0."""
    results = runs(
        AdaptiveSIS,
        set={"num_nodes": 5000, "w": w},
        vary={"p": SETTINGS[w], "initial_infected": [FEW, MOST]},
        repetitions=3,
        steps=LAST_TICK,
        measure_every=100,
    )
    counts = (results["step"] >= SETTLED) | (results["prevalence"] == 0)
    return results[counts].groupby(["p", "initial_infected", "repetition"])["prevalence"].mean()


def draw_steady_states(axes: Axes, pairs: AdaptivePairs) -> None:
    chances = np.linspace(1e-6, max(SETTINGS[pairs.w]), 1500)
    states = pd.concat(replace(pairs, p=p).steady_states().assign(p=p) for p in chances)
    healthy, with_cases = states[states["prevalence"] == 0], states[states["prevalence"] > 0]
    for branch in (healthy, with_cases.sort_values("prevalence")):
        stable, unstable = branch[branch["stable"]], branch[~branch["stable"]]
        is_first = branch is healthy
        labels = ("pairs, stable", "pairs, unstable") if is_first else (None, None)
        axes.plot(stable["p"], stable["prevalence"], color="black", lw=1.2, label=labels[0])
        axes.plot(unstable["p"], unstable["prevalence"], color="grey", label=labels[1], **THEORY)


def draw_jumps(axes: Axes, pairs: AdaptivePairs) -> None:
    """Where a branch ends, the epidemic goes over to the other."""
    for p, is_up in ((pairs.invasion_threshold, True), (pairs.persistence_threshold, False)):
        top = replace(pairs, p=1.0001 * p).steady_states()["prevalence"].max()
        start, end = (0.04, top - 0.04) if is_up else (top - 0.04, 0.04)
        axes.annotate("", (p, end), (p, start), arrowprops={"arrowstyle": "->", "color": "grey"})


def hysteresis() -> str:
    theories = {w: AdaptivePairs(0.001, w, RECOVERY, MEAN_DEGREE) for w in SETTINGS}
    simulated = {w: settled_prevalence(w) for w in SETTINGS}
    with panels("hysteresis", 2, sharey=True) as both:
        for axes, w in zip(both, SETTINGS, strict=True):
            draw_steady_states(axes, theories[w])
            for start, marker, colour in ((FEW, "^", COLOURS[0]), (MOST, "v", COLOURS[1])):
                ends = simulated[w].xs(start, level="initial_infected")
                chances, label = ends.index.get_level_values("p"), f"runs from {start:.0%}"
                axes.plot(chances, ends, marker, color=colour, mfc="none", label=label)
            axes.set(xlabel="chance of infection p", title=f"rewiring w = {w:g}")
            axes.locator_params(axis="x", nbins=4)
        draw_jumps(both[1], theories[0.04])
        both[0].set_ylabel("prevalence in the long run")
        both[0].legend()
    rows = []
    for w, p in IN_THE_TABLE:
        pairs = replace(theories[w], p=p)
        by_pairs = [pairs.solve([0, 10**6], start)["prevalence"].iloc[-1] for start in (FEW, MOST)]
        by_runs = [mean(simulated[w][p, start].to_numpy(), 3) for start in (FEW, MOST)]
        rows.append([f"{w:g}", f"{p:g}", *(f"{share:.3f}" for share in by_pairs), *by_runs])
    rewired = theories[0.04]
    return section(
        "Hysteresis in an adaptive network",
        f"""[`adaptive-sis`](epidemics.md#an-adaptive-network) on 5,000 nodes of mean degree
        {MEAN_DEGREE}, with r = {RECOVERY}, against its
        [pair approximation](theory.md#sis-on-an-adaptive-network). A run's prevalence is its mean
        over ticks {SETTLED:,} to {LAST_TICK:,}, and there are three seeds.""",
        table(
            ["w", "p", "Pairs, from 1%", "Pairs, from 99%", "Runs, from 1%", "Runs, from 99%"], rows
        ),
        f"""With no rewiring, the start makes no difference. With w = 0.04 the theory has a few
        cases invade above p = {rewired.invasion_threshold:.2g}, while an established epidemic
        lasts down to p = {rewired.persistence_threshold:.2g}. In between, the same people both keep
        the disease out and can't get rid of it. Each triangle is a run, and the arrows show the
        loop that a slow rise and fall of p would follow.""",
        """Just below the upper threshold it is a matter of chance, and at p = 0.002 some runs from
        1% take off.""",
        picture("hysteresis", "With rewiring, runs from few and from many cases end apart"),
    )


CARES = [round(0.025 * step, 3) for step in range(21)]
NETWORKS = (0.0, 0.6)  # their preferential attachment
ILLNESSES = {
    "1 tick": {"num_states": 2, "infectivity": 0.2},
    "4 ticks": {"num_states": 5, "infectivity": 0.05},
}
REPETITIONS = 100


def never_infected(illness: str, behaviour: str) -> pd.DataFrame:
    """A row for each network and care, and a column for each repetition."""
    strengths = CARES if behaviour == "avoidance" else [-math.log1p(-care) for care in CARES]
    results = runs(
        Behaviours,
        set=ILLNESSES[illness] | ({"risk_perception": 0} if behaviour == "avoidance" else {}),
        vary={"preferential_attachment": NETWORKS, behaviour: strengths},
        repetitions=REPETITIONS,
    )
    ends = results["fraction_susceptibles"].to_numpy().reshape(-1, REPETITIONS)
    return pd.DataFrame(ends, pd.MultiIndex.from_product([NETWORKS, CARES]))


def care_that_spares_half(ends: pd.DataFrame) -> float:
    """Where the mean first reaches a half, between two of the `CARES`."""
    means = ends.mean(axis=1).to_numpy()
    above = int(np.argmax(means >= 0.5))
    if means[above] < 0.5 or above == 0:
        raise ValueError("the mean doesn't cross a half within the range of care")
    return float(np.interp(0.5, means[above - 1 : above + 1], CARES[above - 1 : above + 1]))


def with_error(ends: pd.DataFrame) -> str:
    random = np.random.default_rng(1)
    resampled = (ends[random.choice(REPETITIONS, REPETITIONS)] for _ in range(200))
    error = np.std([care_that_spares_half(sample) for sample in resampled])
    return f"{care_that_spares_half(ends):.3f} ± {error:.3f}"


def avoidance() -> str:
    behaviours = ("risk_perception", "avoidance")
    ends = {(ill, name): never_infected(ill, name) for ill in ILLNESSES for name in behaviours}
    with panels("avoidance", 2, sharey=True) as both:
        for axes, network in zip(both, NETWORKS, strict=True):
            for name, colour in zip(behaviours, COLOURS, strict=False):
                for illness, style in zip(ILLNESSES, ("o-", "s:"), strict=True):
                    means = ends[illness, name].loc[network].mean(axis=1)
                    label = f"{name.replace('_', ' ')}, {illness}"
                    axes.plot(CARES, means, style, ms=3, color=colour, label=label)
            axes.set(xlabel="care c", title=f"preferential attachment {network:g}")
        both[0].set_ylabel("fraction never infected")
        both[0].legend()
    rows = []
    for illness in ILLNESSES:
        for network in NETWORKS:
            compared = {name: ends[illness, name].loc[network] for name in behaviours}
            winner = min(behaviours, key=lambda name: care_that_spares_half(compared[name]))
            needed = map(with_error, compared.values())
            rows.append([illness, f"{network:g}", *needed, winner.replace("_", " ")])
    return section(
        "Avoidance or risk perception",
        f"""Which protects more on the thesis's two networks of 1,000 people: taking care with sick
        neighbours, or [swapping them for healthy strangers](epidemics.md#behaviours)? To compare
        them, each gets a strength that lowers the risk from one sick neighbour in one tick by the
        same share c. So `avoidance` is c, or `risk_perception` is \N{MINUS SIGN}ln(1
        \N{MINUS SIGN} c), and the other is 0. The illness is infectious either for one tick at
        0.2, as in the default setting, or for four ticks at 0.05. The table has the c that leaves
        half the people never infected, from {REPETITIONS} runs at each of {len(CARES)} values. Its
        errors come from resampling the runs.""",
        table(
            ["Infectious for", "Attachment", "Risk perception", "Avoidance", "Protects more"], rows
        ),
        """So the answer depends on the illness. With one infectious tick, as by default,
        risk perception protects a little more on both networks, because each further sick neighbour
        makes a person more careful with all of them. With a longer illness avoidance protects much
        more, because a link that has been dropped stays dropped, while care must work anew in
        every tick.""",
        picture("avoidance", "The fraction never infected against care, for both behaviours"),
    )
