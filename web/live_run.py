"""The run that a tab is watching, and its history."""

from typing import NamedTuple

from allerta.batch.design.plain import Plain
from allerta.batch.design.plan import Plan
from allerta.batch.results.cells import tidy_line
from allerta.batch.results.predictions import LONGEST_THEORY, theory_of
from allerta.batch.running.execution import measure
from allerta.core import InputError, legends
from allerta.core.inspection import mover_breeds, population_of, stop, unbuilt
from allerta.core.metrics import without_drawing
from allerta.spaces.grids import Grid
from allerta.spaces.network import Network, require_room
from allerta.web import inspector, turtles, view
from allerta.web.describe import live_parameters
from allerta.web.links import LinkNews
from allerta.web.messages import Message
from allerta.web.settings import MAX_STEPS


class _Selection(NamedTuple):
    row: int
    unique_id: int  # a dead turtle's row goes to another


class LiveRun:
    """Built and measured by the same `Plan` as `allerta run`, so a seed gives the same numbers."""

    def __init__(self, plan: Plan, values: dict[str, object]) -> None:
        self.plan = plan
        self.values = dict(values)  # as the model now has them
        self.model = plan.build(1)
        population = population_of(self.model)
        if population:
            _require_room_for(population.network)
        self.network = view.starting_network(self.model)  # which the layout is made from
        self._links = LinkNews(population, self.network) if population else None
        classes = population.selector.all_classes if population else ()
        self.live = live_parameters(plan.model, classes)
        self.history: list[list[Plain]] = []  # the metrics at each tick
        self._selected: _Selection | None = None
        self.by_hand = False  # whether the visitor has changed the run since its setup
        self.failed = False
        self._rows_sent = 0
        self._measure()

    def step(self) -> None:
        if self.model.running:
            self.model.step()
            if self.model.ticks >= MAX_STEPS and self.model.running:
                stop(self.model, "step_limit")
            self._measure()

    def fail(self) -> None:
        """End the run for good. Part of a tick may be done, or a tick may be unmeasured."""
        self.failed = True
        self.live = set()
        stop(self.model, "failed")

    def change(self, name: str, value: object) -> None:
        """Change a parameter in mid-run."""
        proposed = {other: getattr(self.model, other) for other in self.values}
        proposed[name] = value
        unbuilt(self.plan.model, proposed)  # which raises if the model refuses them
        setattr(self.model, name, value)
        self.values[name] = value
        self._note_change_by_hand()

    def select(self, node: object, turtle: object = None) -> None:
        """Choose the turtle with this `unique_id`; or, if none is given, who is on the node."""
        population = population_of(self.model)
        if population is None:
            row = None
        elif turtle is None:
            row = inspector.row_on_node(population, node)
        else:
            row = inspector.row_of_turtle(population, turtle)
        self._selected = None if row is None else _Selection(row, self._unique_id(row))

    @property
    def selected(self) -> int | None:
        """The row of the agent that was clicked, for as long as it lives."""
        if self._selected and self._unique_id(self._selected.row) == self._selected.unique_id:
            return self._selected.row
        return None

    def _unique_id(self, row: int) -> int:
        population = population_of(self.model)
        return population.unique_id_at(row) if population else row

    def press(self, button: str) -> None:
        """Call one of the selected agent's `buttons`. `measure_again` must follow."""
        if self.failed:
            raise InputError("this run has failed; press Setup to start again")
        population = population_of(self.model)
        if self.selected is None or population is None:
            raise InputError("click an agent first")
        agent = population.at(self.selected)
        if button not in agent.buttons:
            raise InputError(f"this agent has no button {button!r}")
        self.by_hand = True  # even if the method gets only halfway
        getattr(agent, button)()
        self._note_change_by_hand()

    def measure_again(self) -> None:
        """Replace this tick's measurement."""
        self.history[-1] = measure(self.plan, self.model)
        self._rows_sent = min(self._rows_sent, len(self.history) - 1)

    def _note_change_by_hand(self) -> None:
        """What stopped the run may no longer hold."""
        self.by_hand = True
        model = self.model
        if model.running or model.ticks >= model.step_limit:
            return
        if not without_drawing(model, lambda looked_at: looked_at.reason_to_stop()):
            model.running = True
            model.stop_reason = None

    def _measure(self) -> None:
        self.history.append(measure(self.plan, self.model))

    def theory(self) -> Message:
        curves = theory_of(self.model, min(self.model.step_limit, LONGEST_THEORY))
        return {name: view.for_json(curve) for name, curve in curves.items()}

    def resend(self) -> None:
        """Put the whole history, and all changes to the links, in the next frame."""
        self._rows_sent = 0
        if self._links:
            self._links.start_again()

    def frame(self) -> tuple[Message, list[bytes]]:
        """What has happened since the last frame."""
        scene, population = legends.scene(self.model), population_of(self.model)
        first = self._rows_sent
        self._rows_sent = len(self.history)
        card = None
        if population and self.selected is not None:
            card = inspector.card(population, self.selected, scene.rows)
        message: Message = {
            "first": first,
            "rows": [_with_gaps(row) for row in self.history[first:]],
            "legend": [[entry.label, entry.colour, entry.number] for entry in scene.legend],
            "agent": card,
            "reason": None if self.model.running else str(self.model.stop_reason or "stopped"),
            "byHand": self.by_hand,
        }
        parts = self._links.take() if self._links else {}
        if population and mover_breeds(population):
            parts |= turtles.mover_parts(population, scene)
            message["ofMovers"] = [entry.is_of_movers for entry in scene.legend]
        if population and parts:
            # These name the further buffers. An empty one is left out, as it may not arrive.
            message["parts"] = [[name, len(part)] for name, part in parts.items()]
            message["torus"] = population.whole_network.torus
        return message, [scene.nodes.tobytes(), *filter(None, parts.values())]

    def csv(self) -> bytes:
        lines = [tidy_line(["step", *self.plan.columns.metrics])]
        lines += [tidy_line([step, *row]) for step, row in enumerate(self.history)]
        return "".join(lines).encode(errors="backslashreplace")


def _with_gaps(row: list[Plain]) -> list[float | str | None]:
    """A row for the browser, where a metric that is undefined is null."""
    cells = zip(row, view.for_json(row), strict=True)
    return [None if value is None else cell for value, cell in cells]


def _require_room_for(network: Network) -> None:
    if isinstance(network, Grid):  # counting its links would build them
        links = len(network) * network.grid_neighbors // 2
    else:
        links = network.link_count
    require_room(len(network), links, is_grid=bool(network.grid_width))
