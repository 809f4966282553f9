"""What a browser has yet to hear of a run."""

from allerta.core.inspection import population_of
from allerta.core.looks import looks_of
from allerta.core.population import Population
from allerta.core.quantities import quantities_of
from allerta.web import hands
from allerta.web.live_run import LiveRun
from allerta.web.messages import Message


class Frames:
    """For one run and one view of it. A frame leaves out whatever is as in the last one."""

    def __init__(self, run: LiveRun) -> None:
        self._run = run
        self._parts: dict[str, bytes] = {}
        self._sent: Message = {}
        run.rows_sent = 0

    def take(self) -> tuple[Message, list[bytes]]:
        run, model = self._run, self._run.model
        about, parts = run.picture()
        seldom: Message = {
            "curves": run.described_curves(),
            "offers": _offers(population) if (population := population_of(model)) else None,
        }
        gone = dict.fromkeys(self._parts.keys() - parts.keys(), b"")
        news = {name: part for name, part in parts.items() if part != self._parts.get(name)} | gone
        message: Message = {
            "first": run.rows_sent,
            "rows": run.rows(run.rows_sent),
            "picture": about,
            # These name the buffers. An empty one is left out, as it may not arrive.
            "parts": [[name, len(part)] for name, part in news.items()],
            "agent": run.card(),
            "reason": None if model.running else str(model.stop_reason or "stopped"),
            "byHand": run.by_hand,
            **{name: now for name, now in seldom.items() if now != self._sent.get(name, ())},
        }
        self._parts, self._sent, run.rows_sent = parts, seldom, len(run.history)
        return message, list(filter(None, news.values()))


def _offers(population: Population) -> Message:
    """What the page's menus have for these agents."""
    quantities = quantities_of(population)
    declared = [looks_of(cls) for cls in population.classes]
    return {
        "fields": list(quantities),
        "numbers": [name for name, quantity in quantities.items() if quantity.kind is not object],
        "name": "unique_id" if population.breeds else "node",
        "hasLabels": any(looks.label for looks in declared),
        "hasTrails": any(looks.trail for looks in declared),
        "canTrail": bool(population.breeds and population.whole_network.grid_width),
        "brushes": hands.brushes(population),
    }
