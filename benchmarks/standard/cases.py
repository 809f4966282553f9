"""The sizes of the comparison, and what shows whether two runs are of the same process."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from allerta.core import Model

Outcome = dict[str, float]


class Case(NamedTuple):
    """`measure` takes what a kernel gives, and `read` gives the same of a model."""

    title: str
    module: str
    model: str
    steps: int
    settings: dict[str, Any]
    read: Callable[[Any], Any]
    measure: Callable[[Any, dict[str, Any]], Outcome]


def _groups(model: Any) -> NDArray[np.int8]:
    is_ours = isinstance(model, Model)
    groups = np.zeros((model.side,) * 2 if is_ours else model.grid.dimensions, np.int8)
    for household in model.agents:
        cell = household.cell
        groups[(cell.x, cell.y) if is_ours else cell.coordinate] = 1 + household.group
    return groups


def _segregation(groups: NDArray[np.int8], settings: dict[str, Any]) -> Outcome:
    window = np.ones((2 * settings["radius"] + 1,) * 2)
    alike = np.concatenate(
        [
            ndimage.convolve((groups == group) * 1, window, mode="constant")[groups == group] - 1
            for group in (1, 2)
        ]
    )
    return {"like neighbours": alike.mean(), "content": np.mean(alike >= settings["needed"])}


def _flock(model: Any) -> NDArray[np.float64]:
    if isinstance(model, Model):
        return np.array([model.column(name) for name in ("x", "y", "vx", "vy")])
    return np.array([[*bird.position, *bird.velocity] for bird in model.agents]).T


def _flocking(flock: NDArray[np.float64], settings: dict[str, Any]) -> Outcome:
    places, velocities = flock[:2].T, flock[2:].T
    gaps = np.abs(places[:, None] - places)
    distances = np.linalg.norm(np.minimum(gaps, settings["side"] - gaps), axis=2)
    sees = (distances <= settings["sight"]) & ~np.eye(len(places), dtype=bool)
    agreement = (velocities @ velocities.T)[sees].mean()
    return {"birds in sight": sees.sum(axis=1).mean(), "agreement": agreement}


def _census(model: Any) -> tuple[int, int, int]:
    sheep, wolves = (len(animals) for animals in model.agents_by_type.values())
    return sheep, wolves, model.count("grown") if isinstance(model, Model) else model.grown.sum()


def _numbers(census: tuple[int, int, int], _settings: dict[str, Any]) -> Outcome:
    return dict(zip(("sheep", "wolves", "grass"), census, strict=True))


def _schelling(size: str, **settings: int) -> Case:
    return Case(f"Schelling, {size}", "schelling", "Schelling", 20, settings, _groups, _segregation)


def _birds(size: str, **settings: float) -> Case:
    return Case(f"Flocking, {size}", "flocking", "Flocking", 100, settings, _flock, _flocking)


def _animals(size: str, **settings: float) -> Case:
    return Case(f"WolfSheep, {size}", "wolf_sheep", "WolfSheep", 100, settings, _census, _numbers)


CASES = [
    _schelling("small", side=40, households=1000, radius=1, needed=3),
    _schelling("large", side=100, households=8000, radius=2, needed=8),
    _birds("small", side=100, birds=200, sight=5.0),
    _birds("large", side=150, birds=400, sight=15.0),
    _animals(
        "small",
        side=25,
        sheep=60,
        wolves=40,
        sheep_fertility=0.2,
        wolf_fertility=0.1,
        regrowth_time=20,
    ),
    _animals(
        "large",
        side=100,
        sheep=1000,
        wolves=500,
        sheep_fertility=0.4,
        wolf_fertility=0.2,
        regrowth_time=10,
    ),
]
