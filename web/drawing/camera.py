"""Taking pictures of a run. Looking makes no agent objects and draws no numbers.

The browser, a replay and an animation all draw the same `Picture`s, on one `Geometry`.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from allerta.core import Model, legends
from allerta.core.inspection import population_of, turtle_ids
from allerta.core.looks import looks_of
from allerta.core.population import Population
from allerta.core.quantities import quantities_of
from allerta.spaces.network import Network
from allerta.web.drawing import inspector
from allerta.web.drawing.choices import OFF, Choices
from allerta.web.drawing.figures import CIRCLE, DIAMOND, PLAIN_SHAPES, SQUARE, Figures
from allerta.web.drawing.following import Following
from allerta.web.drawing.histograms import histogram
from allerta.web.drawing.links import ChangingLinks
from allerta.web.drawing.palette import Palette
from allerta.web.drawing.spans import Span
from allerta.web.drawing.trails import USUAL_TICKS, Trails
from allerta.web.drawing.turtles import Standing
from allerta.web.messages import Message


class Geometry(NamedTuple):
    """What `view.geometry` makes of the network that a run starts with."""

    shape: Message
    buffers: list[bytes]


class Picture(NamedTuple):
    """All that is drawn at one moment.

    `about` has the `tick`, the `palette` of colours, the `shapes`, whether the world is a `torus`,
    any `histogram`, and the `legend`. Each of its entries has a `label`, a `colour`, a `shape`, and
    either a `count` or a `scale`, whose shades are in the palette. The `parts` are arrays:

    | part                     | for each | holds                                            |
    | looks                    | node     | uint8: its place in the palette                  |
    | nodeShapes, nodeSizes    | node     | uint8: its place in `shapes`; float32: a factor  |
    | nodes                    | node     | float32: x, y and radius, once the layout moves  |
    | turtles                  | turtle   | float32: its spot, its heading and its size      |
    | turtleLooks, -Shapes     | turtle   | uint8, as for nodes                              |
    | turtleIds                | turtle   | uint32                                           |

    links.py, trails.py and figures.py describe the parts for links, trails and labels.
    """

    about: Message
    parts: dict[str, bytes]


class Camera:
    def __init__(self, model: Model, network: Network | None, geometry: Geometry) -> None:
        self._model = model
        self._population = population = population_of(model)
        self._geometry = geometry
        self._choices = Choices()
        self._palette = Palette()
        self._spans: defaultdict[str, Span] = defaultdict(Span)  # of histograms
        self._links = ChangingLinks(population, network) if population else None
        self._trails: Trails | None = None
        self._following: Following | None = None
        self._followed: object = None  # the links that it was last told of
        self._moved: dict[str, bytes] = {}
        self.is_moving = False  # whether the layout has yet to settle
        self.own_legend: list[legends.Entry] = []

    def choose(self, choices: Choices) -> None:
        self._choices = choices
        population = self._population
        if not (population and population.whole_network.grid_width):
            return
        lengths: dict[type, int] = {}
        for breed in population.breeds:
            ticks = looks_of(breed).trail or (USUAL_TICKS if choices.trails == "on" else 0)
            if ticks and choices.trails != OFF:
                lengths[breed] = ticks
        if not (self._trails and self._trails.lengths == lengths):
            self._trails = Trails(population, lengths) if lengths else None

    def note_tick(self) -> None:
        if self._trails:
            self._trails.note_tick()

    def take(self) -> Picture:
        population, choices = self._population, self._choices
        quantities = quantities_of(population) if population else {}
        own = scene = legends.scene(self._model)
        self.own_legend = own.legend
        if (by := quantities.get(choices.colour)) and by.kind is not object:
            scene = legends.scene(self._model, by, log=choices.scale == "log")
        palette, self._looks, scales = self._palette.mix(scene)
        legend: list[Message] = [
            {"label": entry.label, "colour": entry.colour, "shape": SQUARE}
            | ({"scale": scales[place]} if place in scales else {"count": entry.number})
            for place, entry in enumerate(scene.legend)
        ]
        about: Message = {"tick": self._model.ticks, "palette": palette, "legend": legend}
        if population is None:
            return Picture(about | {"shapes": PLAIN_SHAPES}, {"looks": self._looks.tobytes()})

        figures, self.standing = Figures(population), Standing(population)
        about |= {"shapes": figures.shapes, "torus": population.whole_network.torus}
        if counted := quantities.get(choices.histogram):
            bars = histogram(population, counted, self._spans[choices.histogram])
            about["histogram"] = {"name": choices.histogram, **bars}
        parts = self._link_parts(population)
        is_network = "width" not in self._geometry.shape or "nodes" in parts
        for entry, described in zip(scene.legend, legend, strict=True):
            if is_network or entry.classes & {*population.breeds}:
                shapes = {figures.shape_of[cls] for cls in entry.classes}
                described["shape"] = shapes.pop() if len(shapes) == 1 else CIRCLE
        shown = legends.seen_from_above(population, self._looks, self.standing.as_cells)
        parts["looks"] = shown.tobytes()
        if is_network:
            parts |= _node_parts(population, figures, own, scene, legend)
        if population.breeds:
            parts |= self._turtle_parts(population, figures, scene.places)
        return Picture(about, parts | figures.label_parts(choices.label, self.standing))

    def card(self, population: Population, row: int) -> Message:
        """Of an agent, as it is in the last picture."""
        return inspector.card(population, row, self._looks, self.standing)

    def _turtle_parts(
        self, population: Population, figures: Figures, places: legends.Places
    ) -> dict[str, bytes]:
        standing = self.standing
        order = np.argsort(~places[standing.rows], kind="stable")  # the first label comes on top
        rows = standing.rows[order]
        sizes = standing.sizes[order] * figures.sizes_at(rows)
        turtles = np.column_stack([standing.spots[order], figures.headings_at(rows), sizes])
        parts = {
            "turtles": turtles.astype("<f4").tobytes(),
            "turtleLooks": self._looks[rows].tobytes(),
            "turtleShapes": figures.shapes_at(rows).tobytes(),
            "turtleIds": turtle_ids(population, rows).astype("<u4").tobytes(),
        }
        return parts | (self._trails.parts(self._looks) if self._trails else {})

    def _link_parts(self, population: Population) -> dict[str, bytes]:
        assert self._links
        parts = self._links.parts(self.standing)
        shape, buffers = self._geometry
        is_replayed = population.network is not population.whole_network
        if "links" not in parts or shape.get("placed") or is_replayed:
            return parts
        if self._following is None:
            self._following = _following(population.size, buffers)
        pairs = self._links.pairs
        moved = self._following.follow(pairs, have_changed=pairs is not self._followed)
        self._followed, self.is_moving = pairs, moved is not None
        if moved is not None:
            self._moved = {"nodes": moved.astype("<f4").tobytes()}
        return parts | self._moved


def _following(size: int, buffers: list[bytes]) -> Following:
    """From where a geometry has its nodes and links."""
    if not buffers:
        return Following(None, size)
    following = Following(np.frombuffer(buffers[0], "<f4").astype(float), size)
    following.follow(np.frombuffer(buffers[1], "<u4"), have_changed=False)
    return following


def _node_parts(
    population: Population,
    figures: Figures,
    own: legends.Scene,
    scene: legends.Scene,
    legend: list[Message],
) -> dict[str, bytes]:
    """Those with the model's first label are diamonds, to stand out by more than their colour."""
    rows = np.arange(population.size)
    shapes, sizes = figures.shapes_at(rows), figures.sizes_at(rows)
    first = own.legend[0] if own.legend else None
    are_round = not shapes.any()
    if first and are_round and not first.shading and not population.breeds:
        shapes[own.places[rows] == 0] = DIAMOND
        diamonds = {"label": first.label, "count": first.number, "shape": DIAMOND}
        if scene is own:
            legend[0] |= diamonds
        else:
            legend.append(diamonds | {"colour": "white"})
    parts = {"nodeShapes": shapes.tobytes()}
    if (sizes != 1).any():
        parts["nodeSizes"] = sizes.astype("<f4").tobytes()
    return parts
