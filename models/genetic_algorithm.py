"""A genetic algorithm on strings of bits. A whole generation is one NumPy array."""

from typing import Any, ClassVar

import numpy as np

from allerta.core import Agent, InputError, Model, metric, param
from allerta.spaces import grid


class Gene(Agent):
    bit: bool = False


class GeneticAlgorithm(Model):
    """Genomes evolve toward more ones, by selection, crossover and mutation.

    Each row is a genome, the fittest on top. Try a mutation of 0.03, which undoes what selection
    gains, and of 0, where some genes lose their ones for good.
    """

    agent_class = Gene
    reference_experiment: ClassVar = {"vary": {"mutation": [0.001, 0.003, 0.01, 0.03, 0.1]}}

    crossover: float = param(0.8, min=0, max=1, step=0.05, help="Chance that a pair swaps tails")
    mutation: float = param(
        0.01, min=0, max=1, step=0.001, slider=(0, 0.1), help="Chance that a bit flips"
    )
    target_fitness: float = param(
        0.0, min=0, slider=(0, 100), step=1, help="Mean fitness to stop at; 0 is 75% of the length"
    )
    population: int = param(
        100, min=2, slider=(2, 1000), needs_setup=True, help="Number of genomes"
    )
    genome_length: int = param(
        32, min=2, slider=(2, 200), needs_setup=True, help="Bits in a genome"
    )

    def fitness(self, genomes: Any) -> Any:
        """A number, at least 0, for each row of bits."""
        return genomes.sum(axis=1)

    def setup(self) -> None:
        self.populate(grid(self.genome_length, self.population))
        self.replace(self.rng.random(self.genomes().shape) < 0.5)

    def step(self) -> None:
        total, pairs = self.scores.sum(), (self.population + 1) // 2
        wheel = self.scores / total if total else None
        mothers, fathers = self.genomes()[self.rng.choice(self.population, (2, pairs), p=wheel)]
        cuts = self.rng.integers(1, self.genome_length, (pairs, 1))
        swapped = (np.arange(self.genome_length) >= cuts) & (
            self.rng.random((pairs, 1)) < self.crossover
        )
        young = np.vstack(
            [np.where(swapped, fathers, mothers), np.where(swapped, mothers, fathers)]
        )
        self.replace((young ^ (self.rng.random(young.shape) < self.mutation))[: self.population])

    def genomes(self) -> Any:
        return self.column("bit").reshape(self.population, self.genome_length)

    def replace(self, genomes: Any) -> None:
        scores = np.asarray(self.fitness(genomes), float)
        if scores.shape != (self.population,) or not (np.isfinite(scores) & (scores >= 0)).all():
            raise InputError("fitness must give a number, at least 0, for each genome")
        order = np.argsort(-scores, kind="stable")
        self.genomes()[:], self.scores = genomes[order], scores[order]

    def reason_to_stop(self) -> str | None:
        target = self.target_fitness or 0.75 * self.genome_length
        return "target" if self.mean_fitness >= target else None

    def legend(self) -> dict[str, tuple[str, Any]]:
        return {"ones": ("#0072B2", self.column("bit")), "zeros": ("#FFE9B8", True)}

    @metric
    def mean_fitness(self) -> float:
        """Mean fitness"""
        return self.scores.mean()

    @metric
    def best_fitness(self) -> float:
        """Best fitness"""
        return self.scores[0]

    @metric
    def diversity(self) -> float:
        """Share of bits in which two random genomes differ"""
        ones = self.genomes().mean(axis=0)
        return (2 * ones * (1 - ones)).mean()
