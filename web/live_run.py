"""The run that a tab is watching, and its history."""

from typing import Any

import numpy as np

from allerta.batch.cells import tidy_line
from allerta.batch.plan import Plan, plain
from allerta.core import InputError
from allerta.core.metrics import without_drawing
from allerta.spaces.network import require_room
from allerta.web import view
from allerta.web.describe import live_parameters
from allerta.web.settings import MAX_STEPS

_THEORY_TICKS = 5000


class LiveRun:
    """Built and measured by the same `Plan` as `allerta run`, so a seed gives the same numbers."""

    def __init__(self, plan: Plan, values: dict[str, Any]) -> None:
        self.plan = plan
        self.values = dict(values)  # as the model now has them
        self.model = plan.build(1)
        population = self.model._population
        if population:
            require_room(population.size, population.network.link_count)
        self.live = live_parameters(plan.model, population.classes if population else ())
        self.history: list[list[Any]] = []
        self.selected: int | None = None
        self.by_hand = False
        self._rows_sent = 0
        self._measure()

    def step(self) -> None:
        if self.model.running:
            self.model.step()
            if self.model.ticks >= MAX_STEPS and self.model.running:
                self.model._stop("step_limit")
            self._measure()

    def change(self, name: str, value: Any) -> None:
        """Change a parameter in mid-run."""
        self.plan.model._unbuilt({n: getattr(self.model, n) for n in self.values} | {name: value})
        setattr(self.model, name, value)
        self.values[name] = value
        self._meddled()

    def select(self, row: Any) -> None:
        self.selected = row if type(row) is int and 0 <= row < self.model.count() else None

    def press(self, button: str) -> None:
        """Call one of the selected agent's `buttons`."""
        if self.selected is None or self.model._population is None:
            raise InputError("click an agent first")
        agent = self.model._population.agents()[self.selected]
        if button not in agent.buttons:
            raise InputError(f"this agent has no button {button!r}")
        getattr(agent, button)()
        self._meddled()
        self.history.pop()
        self._rows_sent = min(self._rows_sent, len(self.history))
        self._measure()

    def _meddled(self) -> None:
        """What stopped the run may no longer hold."""
        model, self.by_hand = self.model, True
        if not model.running and model.ticks < model.step_limit and not model.reason_to_stop():
            model.running, model.stop_reason = True, None

    def _measure(self) -> None:
        self.history.append([plain(measure(self.model)) for measure in self.plan.metrics.values()])

    def theory(self) -> dict[str, list[Any]]:
        ticks = min(self.model.step_limit, _THEORY_TICKS)
        curves = without_drawing(self.model, lambda model: model.theory(ticks))
        return {
            name: [*map(view.for_json, np.asarray(curve, float))] for name, curve in curves.items()
        }

    def resend(self) -> None:
        self._rows_sent = 0

    def frame(self) -> tuple[dict[str, Any], list[bytes]]:
        """What has happened since the last frame."""
        legend, places = view.looks(self.model)
        first, self._rows_sent = self._rows_sent, len(self.history)
        return {
            "first": first,
            "rows": [[*map(view.for_json, row)] for row in self.history[first:]],
            "legend": legend,
            "agent": None
            if self.selected is None
            else view.inspect_agent(self.model, self.selected),
            "reason": None if self.model.running else str(self.model.stop_reason or "stopped"),
            "byHand": self.by_hand,
        }, [places]

    def csv(self) -> bytes:
        rows: list[Any] = [
            ["step", *self.plan.metric_columns()],
            *([n, *row] for n, row in enumerate(self.history)),
        ]
        return "".join(map(tidy_line, rows)).encode(errors="backslashreplace")
