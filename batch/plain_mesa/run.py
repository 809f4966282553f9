"""One Mesa model, from its construction to its release."""

import contextlib
from collections.abc import Callable, Iterator, Mapping

from allerta.batch.plain_mesa import leaks
from allerta.batch.plain_mesa.constructor import Constructor
from allerta.batch.plain_mesa.generators import GlobalGenerators, OwnGenerators
from allerta.batch.plain_mesa.reporters import reporters_of
from allerta.core import InputError


class MesaRun:
    """All of the model's code is run from here, with the run's own global generators in place."""

    def __init__(self, constructor: Constructor, seed: int, values: Mapping[str, object]) -> None:
        self.global_generators = GlobalGenerators(seed)
        with leaks.released_with(self), self.global_generators.in_place():
            arguments = constructor.arguments(seed, values)
            self.model = constructor.mesa_class(**arguments)
        if "random" not in vars(self.model):
            name = constructor.mesa_class.__name__
            raise InputError(f"{name}.__init__ must call super().__init__, with its seed")
        leaks.release_counter_with(self, self.model)
        self.own_generators = OwnGenerators(self.model)
        self.reporters = reporters_of(self.model)
        simulator = arguments.get("simulator")
        self._driver = simulator if getattr(simulator, "model", None) is self.model else None

    def step(self) -> None:
        # Exchanging the generators' states takes longer than a small model's step.
        will_ask = not all(reporter.is_recorded_late for reporter in self.reporters.values())
        with self._without_drawing() if will_ask else contextlib.nullcontext():
            for reporter in self.reporters.values():
                reporter.before_step()
        with self.global_generators.in_place():
            if self._driver is None:
                self.model.step()
            else:
                self._driver.run_for(1)
        for reporter in self.reporters.values():
            reporter.after_step()
        if not self.reporters:  # the first step may make the collector
            self.reporters = reporters_of(self.model)

    def look(self, read: Callable[[], object]) -> object:
        with self._without_drawing():
            return read()

    @contextlib.contextmanager
    def _without_drawing(self) -> Iterator[None]:
        """The model must go on as it would if nobody looked, even if a reporter takes a sample."""
        state = self.own_generators.getstate()
        try:
            with self.global_generators.in_place(keep_draws=False):
                yield
        finally:
            self.own_generators.setstate(state)
