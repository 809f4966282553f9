"""Which parameters drive the thesis's headline result."""

from report import panels, picture, section, table

from allerta.batch import Experiment, sensitivity
from allerta.models import RiskPerception
from allerta.plots.sensitivity import draw_indices

SAMPLES = 1024
OF_THE_THESIS = {"risk_perception": "0.1:0.35", "preferential_attachment": "0:0.6"}
STUDIES = {
    "the thesis's ranges": OF_THE_THESIS,
    "with four more": OF_THE_THESIS
    | {
        "infectivity": "0.15:0.25",
        "links_per_node": "2:4",
        "initial_infected": "0.025:0.1",
        "num_nodes": "500:1500",
    },
}


def with_interval(share: float, low: float, high: float) -> str:
    return f"{share:.2f} ({low:.2f} to {high:.2f})"


def what_drives_the_result() -> str:
    rows = []
    with panels("sensitivity", 2) as both:
        for axes, (title, ranges) in zip(both, STUDIES.items(), strict=True):
            experiment = Experiment(RiskPerception, ranges=ranges, samples=SAMPLES, seed=1)
            found = sensitivity(experiment, "fraction_susceptibles", progress=False)
            draw_indices(axes, found.indices, (found.chance, *found.chance_interval))
            axes.set(title=title, xlabel="share of the variance")
            for name, *shares in found.indices.itertuples():
                first, total = with_interval(*shares[:3]), with_interval(*shares[3:])
                rows.append([title, f"`{name}`", ranges[name].replace(":", " to "), first, total])
            rows.append(
                [title, "chance", "", "", with_interval(found.chance, *found.chance_interval)]
            )
    return section(
        "What drives the headline result",
        f"""The headline result is the fraction of people who are never infected. These are its
        [Sobol indices](sensitivity.md), from {SAMPLES:,} samples, with 95% intervals. The first
        study spans the reference experiment. The second also lets four of its fixed parameters
        vary.""",
        table(["Study", "Parameter", "Range", "First order", "Total"], rows),
        """Within the thesis's ranges, risk perception drives the result, and the network's hubs
        matter much less. About a fifth of the variance is chance, since runs near the threshold
        may die out or saturate. But the number of links and the infectivity, which the thesis
        keeps fixed, outweigh risk perception once they vary even this much. The size of the
        population and the first cases hardly matter.""",
        picture("sensitivity", "Sobol indices of the fraction never infected, in two studies"),
    )
