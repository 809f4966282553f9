"""The run that a tab is watching, and its history."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from allerta.batch.design.plain import Plain
from allerta.batch.design.plan import Plan
from allerta.batch.results.cells import tidy_line
from allerta.batch.results.predictions import LONGEST_THEORY, theory_of
from allerta.batch.running.execution import measure
from allerta.core import Agent, InputError, Model
from allerta.core.inspection import is_in_mid_tick, population_of, stop, unbuilt
from allerta.core.metrics import without_drawing
from allerta.core.population import Population
from allerta.spaces.grids import Grid
from allerta.spaces.network import Network, require_room
from allerta.web import hands
from allerta.web.describe import live_parameters
from allerta.web.drawing import inspector, view
from allerta.web.drawing.camera import Camera, Geometry, Picture
from allerta.web.drawing.choices import Choices
from allerta.web.drawing.curves import Curves
from allerta.web.drawing.recording import Recording
from allerta.web.drawing.turtles import Standing
from allerta.web.halting import Halted
from allerta.web.messages import Message
from allerta.web.settings import MAX_STEPS

_UNMEASURED: list[Plain] = []  # in the history, for a tick that a notebook's own code has run


class _Selection(NamedTuple):
    row: int
    unique_id: int  # a dead turtle's row goes to another


def lay_out(network: Network | None, report: Callable[[float], None] = lambda _: None) -> Geometry:
    return Geometry(*view.geometry(network, report))


class LiveRun:
    """Built and measured by the same `Plan` as `allerta run`, so a seed gives the same numbers.

    A `model` that is given takes the place of the plan's.
    """

    def __init__(
        self,
        plan: Plan,
        values: dict[str, object],
        choices: Choices = Choices(),  # noqa: B008
        lay_out: Callable[[Network | None], Geometry] = lay_out,
        model: Model | None = None,
    ) -> None:
        self.plan = plan
        self.values = dict(values)  # as the visitor has set them
        self.model = plan.build(1) if model is None else model
        population = population_of(self.model)
        if population:
            _require_room_for(population.network)
        network = view.starting_network(self.model)
        self.geometry = lay_out(network)
        self.camera = Camera(self.model, network, self.geometry)
        self.camera.choose(choices)
        self.recording = Recording()
        self.curves = Curves(plan.model)
        classes = population.selector.all_classes if population else ()
        self.live = live_parameters(plan.model, classes)
        self.history: list[list[Plain]] = []  # the metrics at each tick
        self.rows_sent = 0  # how much of the history a browser has
        self._picture: Picture | None = None
        self._last_picture: Picture | None = None
        self._final_picture: Picture | None = None
        self._selected: _Selection | None = None
        self.by_hand = False  # whether the visitor has changed the run since its setup
        self.failed = False
        self.theory = _theory(self.model)
        self.measure()

    def step(self) -> None:
        model, ticks = self.model, self.model.ticks
        if not model.running:
            return
        try:
            model.step()
            if model.ticks >= MAX_STEPS and model.running:
                stop(model, "step_limit")
            self.camera.note_tick()
            self.measure()
        except Halted:
            if model.ticks != ticks or is_in_mid_tick(model):
                self.fail("halted")
            raise

    def measure(self) -> None:
        """It replaces any earlier measurement of this tick."""
        model, row = self.model, measure(self.plan, self.model)
        ticks = model.ticks
        self.history[ticks:] = [*[_UNMEASURED] * (ticks - len(self.history)), row]
        self.rows_sent = min(self.rows_sent, ticks)
        self.curves.note(row)
        self._parameters_seen = {name: getattr(model, name) for name in self.values}
        self._picture = None
        if self.recording.wants(ticks):
            self.picture()

    def fail(self, reason: str = "failed") -> None:
        """End the run for good. Part of a tick may be done, or a tick may be unmeasured."""
        self.failed = True
        self.live = set()
        self._picture = None
        stop(self.model, reason)

    # Looking

    def picture(self) -> Picture:
        """The recording keeps the latest of each tick, with the looks that were chosen by then."""
        if self._picture is None:
            self._picture = self._final_picture or self._take_picture()
            if self.recording.wants(self.model.ticks) and not self.failed:
                self.recording.add(self.model.ticks, self._picture)
        return self._picture

    def _take_picture(self) -> Picture:
        try:
            self._last_picture = picture = self.camera.take()
        except Halted:
            self._final_picture = self._last_picture  # since the next wouldn't end either
            self.fail("halted")
            raise
        return picture

    def look_again(self, choices: Choices | None = None) -> None:
        if choices:
            self.camera.choose(choices)
        self._picture = None

    def described_curves(self) -> list[Message]:
        return self.curves.described(self.camera.own_legend, self.theory)

    def rows(self, first: int = 0) -> list[list[float | str | None]]:
        """The history for a browser, where a metric that is undefined is null."""
        gap: list[Plain] = [None] * len(self.plan.metrics)
        return [_with_gaps(row or gap) for row in self.history[first:]]

    def table(self) -> list[list[Plain]]:
        """The header, and a row for each tick that was measured."""
        rows = [[step, *row] for step, row in enumerate(self.history) if row is not _UNMEASURED]
        return [["step", *self.plan.columns.metrics], *rows]

    def csv(self) -> bytes:
        return "".join(map(tidy_line, self.table())).encode(errors="backslashreplace")

    def select(self, node: object, turtle: object = None) -> None:
        """Choose the turtle with this `unique_id`; or, if none is given, who is on the node."""
        population = population_of(self.model)
        if population is None:
            row = None
        elif turtle is None:
            row = inspector.row_of_node(population, node, Standing(population))
        else:
            row = inspector.row_of_turtle(population, turtle)
        self._selected = None
        if population and row is not None:
            self._selected = _Selection(row, population.unique_id_at(row))

    def card(self) -> Message | None:
        """Of the agent that was clicked, for as long as it lives."""
        self.picture()
        row = self._selected_row()
        return None if row is None else self.camera.card(self._population(), row)

    def _selected_row(self) -> int | None:
        if self._selected is None:
            return None
        row, unique_id = self._selected
        return row if self._population().unique_id_at(row) == unique_id else None

    def _population(self) -> Population:
        if (population := population_of(self.model)) is None:
            raise InputError("this model has no agents")
        return population

    # Changing by hand. After all but `change`, `catch_up` must follow.

    def change(self, name: str, value: object) -> None:
        """Change a parameter in mid-run."""
        proposed = {other: getattr(self.model, other) for other in self.values}
        proposed[name] = value
        unbuilt(self.plan.model, proposed)  # which raises if the model refuses them
        setattr(self.model, name, value)
        self.values[name] = value
        self._parameters_seen[name] = getattr(self.model, name)
        self.by_hand = True
        self._picture = None
        self._revive()

    def press(self, button: str, on_model: bool = False) -> None:
        """Call one of the `buttons` of the selected agent, or of the model."""
        self._require_unfailed()
        target = self.model if on_model else self._selected_agent()
        if button not in (hands.buttons_of(self.plan.model) if on_model else target.buttons):
            raise InputError(f"this {'model' if on_model else 'agent'} has no button {button!r}")
        self.by_hand = True  # even if the method gets only halfway
        getattr(target, button)()

    def edit(self, field: str, text: str, of_cell: bool) -> None:
        """Set a field of the selected agent, or of the cell that it stands on."""
        self._require_unfailed()
        agent = self._selected_agent()
        agent = agent.cell if of_cell else agent
        setattr(agent, field, hands.value_for(agent, field, text))
        self.by_hand = True

    def paint(self, nodes: Sequence[int], brush: str, text: str) -> None:
        """Set a field on these nodes, or press a button. Those who lack it are passed over."""
        self._require_unfailed()
        population = self._population()
        if brush not in [known["name"] for known in hands.brushes(population)]:
            raise InputError(f"there is nothing called {brush[:60]!r} to paint")
        if not all(type(node) is int and 0 <= node < population.size for node in nodes):
            raise InputError("there is no such cell")
        for agent in map(population.at, dict.fromkeys(nodes)):
            if brush in agent.buttons:
                self.by_hand = True
                getattr(agent, brush)()
            elif hands.can_edit(agent, brush):
                setattr(agent, brush, hands.value_for(agent, brush, text))
                self.by_hand = True

    def catch_up(self) -> dict[str, object]:
        """After a change that was no tick of ours. Gives the parameters that it has set."""
        now = {name: getattr(self.model, name) for name in self.values}
        changed = {name: now[name] for name in now if now[name] is not self._parameters_seen[name]}
        self.values |= changed
        self.by_hand = self.by_hand or bool(changed)
        if not self.failed:
            ticks = self.model.ticks
            before = self.history[ticks : ticks + 1]
            self.measure()
            # As text, a NaN equals itself.
            if before and repr(before) != repr(self.history[ticks:]):
                self.by_hand = True
            if self.by_hand:
                self._revive()
        return changed

    def _require_unfailed(self) -> None:
        if self.failed:
            raise InputError("this run has failed; press Setup to start again")

    def _selected_agent(self) -> Agent:
        if (row := self._selected_row()) is None:
            raise InputError("click an agent first")
        return self._population().at(row)

    def _revive(self) -> None:
        """What stopped the run may no longer hold."""
        model = self.model
        if model.running or model.ticks >= model.step_limit:
            return
        if not without_drawing(model, lambda looked_at: looked_at.reason_to_stop()):
            model.running = True
            model.stop_reason = None


def _theory(model: Model) -> dict[str, list[float | str]]:
    curves = theory_of(model, min(model.step_limit, LONGEST_THEORY))
    return {name: view.for_json(curve) for name, curve in curves.items()}


def _with_gaps(row: list[Plain]) -> list[float | str | None]:
    cells = zip(row, view.for_json(row), strict=True)
    return [None if value is None else cell for value, cell in cells]


def _require_room_for(network: Network) -> None:
    if isinstance(network, Grid):  # counting its links would build them
        links = len(network) * network.grid_neighbors // 2
    else:
        links = network.link_count
    require_room(len(network), links, is_grid=bool(network.grid_width))
