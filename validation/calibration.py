"""Calibration: known parameters are recovered from an outbreak that the model itself made."""

import pandas as pd
from report import panels, picture, runs, section, table, verdict

from allerta.batch import Experiment, calibrate
from allerta.models import RiskPerception
from allerta.plots.calibration import draw_band
from allerta.plots.style import COLOURS

TRUTH = {"risk_perception": 0.3, "infectivity": 0.35}
RANGES = {"risk_perception": "0:1", "infectivity": "0:1"}
FIXED = {"num_nodes": 5000, "stop_when_saturated": False}
LAST_TICK = 20


def recovery() -> str:
    outbreak = runs(
        RiskPerception, set=FIXED | TRUTH, repetitions=1, steps=LAST_TICK, measure_every=1
    )
    data = pd.DataFrame(outbreak[["step", "prevalence", "fraction_susceptibles"]])
    experiment = Experiment(RiskPerception, set=FIXED, ranges=RANGES, seed=2, engine="compiled")
    found = calibrate(experiment, data, progress=False)

    with panels("calibration", 2) as (series, plane):
        draw_band(series, found.observed["prevalence"], pd.DataFrame(found.band.xs("prevalence")))
        series.legend()
        sample = [found.posterior[name] for name in TRUTH]
        plane.plot(*sample, ".", color=COLOURS[0], alpha=0.3, label="posterior sample")
        plane.plot(*TRUTH.values(), "*", color=COLOURS[1], ms=14, label="truth")
        plane.set(xlabel="risk perception", ylabel="infectivity")
        plane.legend()

    rows = []
    for name, truth in TRUTH.items():
        median, low, high = found.parameters.loc[name]
        interval = f"{low:.3f} to {high:.3f}"
        rows.append((f"`{name}`", truth, f"{median:.3f}", interval, verdict(low <= truth <= high)))
    correlation = sample[0].corr(sample[1])
    return section(
        "Calibration",
        f"""One run of `risk-perception` on {FIXED["num_nodes"]:,} nodes stands in for an observed
        outbreak. [Calibration](calibration.md) is given its prevalence and its share never
        infected at steps 0 to {LAST_TICK}, and a range from 0 to 1 for each of two parameters.
        It isn't given the run's seed, so each of its {found.runs:,} runs has another network
        and other first cases.""",
        table(("Parameter", "Truth", "Median", "95% interval", "Truth inside"), rows),
        picture("calibration", "The outbreak in the predicted band, and the posterior sample"),
        f"""Of the {found.observations} observations, {found.inside_band} are inside the 95% band.
        The two parameters have a correlation of {correlation:.2f} in the posterior, because
        more care can make up for a more infectious disease.""",
    )
